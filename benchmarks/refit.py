"""Refit mpa/_runtime/timings.py: time some jobs, and print the constants that explain them best.

An estimate is close to linear in the constants. They are fitted by least squares on the relative
errors, with a pull towards their present values, so that one which no job here depends on stays.
Run it on two otherwise idle cores. It takes about a minute and 2 GB.
"""

from typing import Any
from unittest import mock

import numpy as np
from scipy.optimize import least_squares

from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost

from timing import clock, forget, heading, row, run

# The first estimate that each job compares with its budget must be that of the whole job.
JOBS = [
    "Ring([1] * 11, q=0.5).distribution()",
    "Ring([6, 6, 6], q=0.5).distribution()",
    "Ring([1] * 10, q='1/3').distribution(exact=True)",
    "rational_functions([1] * 9)",
    "WeightedRing([1] * 10, range(1, 11), q=0.5).distribution()",
    "Ring([1] * 9, q=0.5).distribution(method='queues')",
    "Ring([1] * 8, q='1/3').distribution(method='queues', exact=True)",
    "Ring([1] * 9, q=0.5).distribution(method='generator')",
    "Ring([1] * 7, q='1/3').distribution(method='generator', exact=True)",
    "WeightedRing([1] * 7, range(1, 8), q=0.5).distribution(method='generator')",
    "Ring([1] * 8, q=0.5).generator()",
    "Ring([1] * 4, q=0.6).probability('1234', method='sparse')",
    "Ring([1] * 4, 6, q=0.9).probability('31.42.', method='contraction')",
    "Ring([1] * 10_000, q=0.5).sample()",
    "Ring([1] * 8, q=0.5).sample(10**6)",
    "WeightedRing([1] * 5000, range(1, 5001), q=0.5).sample()",
    "WeightedRing([1] * 8, range(1, 9), q=0.5).sample(10**6)",
    "Ring([1] * 1000, q=0.5).diagram()",
    "WeightedRing([1] * 1000, range(1, 1001), q=0.5).densities()",
    "macdonald.asep(range(7), '2/5', '1/3').terms()",
    "macdonald.asep((4, 4, 4, 0, 0, 0, 0, 0)).terms()",
    "macdonald.asep(range(8))(range(1, 9), '2/5', '1/3')",
    "site_matrices(4, 0.5, 8)",
    "Convoys(q=0.5).sample(10**4, 3000)",
]
# Only the times are fitted: an estimate is not linear in a time and in a ratio that multiplies it.
NOT_TIMES = ("_BYTES", "_RATIO", "_LIMIT")
NAMES = [name for name in vars(timings) if name.isupper() and not name.endswith(NOT_TIMES)]
PULL = 0.3


class Estimated(BaseException):
    """Stops a job at its estimate."""


def estimates() -> Any:
    def stop(budget: Budget, cost: Cost) -> None:
        if cost.seconds:
            raise Estimated(cost.seconds)

    forget()
    found = []
    for job in JOBS:
        try:
            with mock.patch.object(Budget, "excess", stop):
                run(job)
        except Estimated as estimate:
            found.append(estimate.args[0])
    assert len(found) == len(JOBS)
    return np.array(found)


def share(name: str, before: Any) -> Any:
    """The seconds in each estimate that are due to one constant."""
    with mock.patch.object(timings, name, getattr(timings, name) * 1.01):
        return np.maximum(estimates() - before, 0) * 100


def measure(job: str) -> float:
    run(job)
    forget()
    return clock(lambda: run(job))[0]


if __name__ == "__main__":
    before = estimates()
    shares = np.transpose([share(name, before) for name in NAMES])
    measured, rest = np.array([measure(job) for job in JOBS]), before - shares.sum(axis=1)

    def after(logs: Any) -> Any:
        return shares @ np.exp(logs) + np.maximum(rest, 0)

    def errors(logs: Any) -> Any:
        return np.concatenate([np.log(after(logs) / measured), PULL * logs])

    best = least_squares(errors, np.zeros(len(NAMES))).x
    heading("Estimates", "Call", "Seconds", "Estimate", "Refitted")
    for job, *seconds in zip(JOBS, measured, before, after(best), strict=True):
        row(f"`{job}`", *seconds)
    print()
    for name, log in zip(NAMES, best, strict=True):
        if abs(log) > 0.2:
            print(f"{name} = {getattr(timings, name) * np.exp(log):.2g}")
