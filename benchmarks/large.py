"""Long rings and the line, at a usual size and beyond. It takes about three minutes and 4 GB."""

from timing import jobs

if __name__ == "__main__":
    words = [[333] * 3, [1000] * 3, [3333] * 3, [8, 7, 8, 7], [15] * 4, [20] * 4, [2, 2, 2, 294]]
    jobs(
        "One configuration",
        *(f"Ring({counts}, q=0.5).log_probability(shuffled({counts}))" for counts in words),
    )
    jobs(
        "The line",
        "Line([0.2, 0.3, 0.1], q=0.5).probability('4321')",
        "Line([0.2, 0.3, 0.1], q=0.5).probability('4321' * 3)",
        "Line([0.2, 0.3], q=0.5).probability('3212' * 100)",
        "Line([0.2, 0.3, 0.1], q=0.5).sample(10**7)",
        "Line([0.2, 0.3, 0.1], q=0.5).sample(10**8)",
        "Line([0.3, 0.01, 0.01], q=0.5).sample(1)",
        "Line([0.3, 0.001, 0.001], q=0.5).sample(1)",
    )
