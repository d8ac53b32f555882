"""The infinite line and the speed process: each target, and ten times the size.

Every call runs once, in a process of its own. It takes about two minutes.
"""

from timing import heading, measure, row

LINE = [
    ("Line([0.2, 0.3], q=0.5).correlation(range(10_001))", "2 s"),
    ("Line([0.3, 0.001], q=0.5).correlation(range(10_001))", "2 s"),
    ("Line([0.001, 0.3], q=0.99).correlation(range(10_001))", "2 s"),
    ("Line([0.5, 0.001], q=0.99).correlation(range(10_001))", "2 s"),
    ("Line([0.5, 0.001], q=0.99).correlation(range(100_001))", "10 times the distances"),
    ("Line([0.1] * 9, q=0.4).window(4)", "10 s"),
    ("Line([0.05] * 17, q=0.4).window(4)", "10 times the entries"),
    ("Line([0.1] * 9, q=0.4).marginal([8, 5, 2], [0, 5, 9])", "10 s"),
    ("Line([0.1] * 9, q=0.4).marginal([8, 2, 5], [0, 4, 9])", "10 s"),
    ("Line([0.2, 0.3], q=0.4).marginal([2, 2, 1], [0, 50, 99])", "10 times the span, two types"),
    ("Line([0.25, 0.25], q=0.2).shock(range(-1000, 1000))", "5 s"),
    ("Line([0.3, 0.01], q=0.99).shock(range(-1000, 1000))", "5 s"),
    ("Line([0.25, 0.25], q=0.2).shock(range(-10_000, 10_000))", "10 times the distances"),
]
SPEEDS = [
    ("Convoys(q=0.4).patterns(5)", "5 s"),
    ("[rational_pattern(each) for each in Convoys(q=0).patterns(5)]", "5 s"),
    ("Convoys(q=0.4).patterns(6)", "9 times the orders"),
    ("Convoys(q=0.5).order_probabilities(distance=10_000)", "10 s"),
    ("Convoys(q=0.5).order_probabilities(distance=100_000)", "10 times the distance"),
    ("Convoys(q=0.5).size_law(100)", "a tenth of the sites"),
    ("Convoys(q=0.5).size_law(1000)", "10 s"),
    ("Convoys(q=0.5).size_law(3163)", "10 times the sites squared"),
]


if __name__ == "__main__":
    for title, targets in ("The infinite line", LINE), ("The speed process", SPEEDS):
        heading(title, "Call", "Target, or growth", "Seconds", "Peak GB")
        for source, target in targets:
            spent, peak = measure(source, repeated=False)
            row(f"`{source}`", target, spent, f"{peak / 1e9:.2f}")
