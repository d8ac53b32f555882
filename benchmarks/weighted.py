"""The ring with site weights. It takes about a minute and 2 GB."""

from timing import jobs

if __name__ == "__main__":
    jobs(
        "Site weights",
        "WeightedRing([1] * 10, range(1, 11), q=0.5).distribution()",
        "WeightedRing([1] * 11, range(1, 12), q=0.5).distribution()",
        "WeightedRing([1] * 8, range(1, 9), q='1/3').distribution(exact=True)",
        "WeightedRing([1] * 7, range(1, 8), q=0.5).distribution(method='generator')",
        "WeightedRing([1] * 1000, range(1, 1001), q=0.5).densities()",
    )
