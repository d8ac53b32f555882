"""Consecutive sites of a large ring: each target, and ten times the size. It takes two minutes.

Every call runs once in a new process, so its time includes setting up the equations of a window.
"""

from timing import heading, measure, row

WEIGHTS = "[1 + 7 * n % 10 for n in range({})]"
THOUSAND = f"[100] * 9, {WEIGHTS.format(1000)}"
TEN_THOUSAND = f"[1000] * 9, {WEIGHTS.format(10_000)}"
AS_PLAIN = "3 times the plain ring's, plus 2 s"

TARGETS = [
    ("Ring([1] * 20, q=0.5).marginal([5, 10, 15])", "0.5 s"),
    ("Ring([1] * 10**5, q=0.5).marginal([5, 90_000, 700])", "0.5 s"),
    ("Ring([1] * 10**6, q=0.5).marginal([5, 900_000, 700])", "0.5 s"),
    ("Ring([10**5] * 10, q=0.999999).marginal([8, 2, 5])", "0.5 s"),
    ("Ring([1] * 50, q=0.5).window(3)", "10 s"),
    ("Ring([1] * 108, q=0.5).window(3)", "10 times the entries"),
    ("Ring([1] * 100, q=0.5).marginal([80, 10, 55, 30])", "60 s"),
    ("Ring([1] * 100, q=0).marginal([51, 49, 52, 50])", "60 s"),
    ("Ring([1] * 1000, q=0.5).marginal([800, 100, 550, 300])", "10 times the labels"),
    ("Ring([100] * 4, q=0.5).window(5)", "30 s"),
    ("Ring([100] * 4, q=0.5).window(6)", "30 s"),
    ("Ring([1000] * 4, q=0.5).window(6)", "10 times the sites"),
    ("Ring([100] * 5, q=0.5).window(5)", "If possible"),
    ("Ring([100] * 10, q=0.5).marginal([8, 2, 6, 4])", "For comparison"),
    (f"WeightedRing({THOUSAND}, q=0.5).marginal([8, 2, 6, 4])", AS_PLAIN),
    (f"WeightedRing({THOUSAND}, q=1).marginal([8, 2, 6, 4])", AS_PLAIN),
    (f"WeightedRing({TEN_THOUSAND}, q=0.5).marginal([8, 2, 6, 4])", "10 times the sites"),
    ("Ring([100] * 10, q=0.5).window(4)", "For comparison"),
    (f"WeightedRing({THOUSAND}, q=0.5).window(4)", AS_PLAIN),
    (f"WeightedRing({THOUSAND}, q=0.5).window(3)", AS_PLAIN),
    ("rational_marginal([15, 5, 10], [1] * 20)", "5 s"),
    ("rational_marginal([150, 50, 100], [1] * 200)", "10 times the labels"),
    ("Ring([1] * 20, q='1/3').marginal([15, 5, 10], exact=True)", "5 s"),
    ("Ring([700_000] * 3, q=0.5).marginal([3, 2, 1], exact=True)", "Not refused"),
]


if __name__ == "__main__":
    heading("Consecutive sites of a large ring", "Call", "Target, or growth", "Seconds", "Peak GB")
    for source, target in TARGETS:
        spent, peak = measure(source, repeated=False)
        row(f"`{source}`", target, spent, f"{peak / 1e9:.2f}")
