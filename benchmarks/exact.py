"""Fractions, rational functions and the algebra. It takes about three minutes and 4 GB."""

import mpa

from timing import clock, heading, jobs, row, seconds


def against_dense_solve() -> None:
    """Exact "generator" is a dense solve on the rotation classes with python-flint."""
    ring = mpa.Ring([1] * 8, q="1/3")
    heading("The exact law of 8 distinct labels at q = 1/3", "mpa, s", "Dense solve, s", "Ratio")
    ours = seconds(lambda: ring.distribution(exact=True))
    theirs, law = clock(lambda: ring.distribution(method="generator", exact=True))
    assert (law.probabilities() == ring.distribution(exact=True).probabilities()).all()
    row(ours, theirs, theirs / ours)


if __name__ == "__main__":
    against_dense_solve()
    jobs(
        "Large exact jobs",
        "Ring([1] * 10, q='1/3').distribution(exact=True)",
        "Ring([1] * 8, q='1/3').distribution(discipline='alternative', exact=True)",
        "rational_functions([1] * 9)",
        "rational_functions([1] * 10)",
        "check_algebra(12)",
        "check_algebra(5, q=0.3, dim=4)",
    )
