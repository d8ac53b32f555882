"""The transfer method as the table of methods sees it."""

from mpa._numbers.arithmetic import Numbers
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._solvers.job import Job, Table
from mpa._solvers.transfer import modular, planning, run
from mpa._states import formulas


def cost(job: Job) -> Cost:
    if job.exact:
        return modular.exact_cost(job)
    plan = planning.cheapest(job.ring.counts, job.weights is None)
    memory = plan.memory(planning.threads(plan.memory, job.budget))
    # The time must not depend on the threads, or the choice of a method would, and so the rounding.
    seconds = plan.seconds + plan.memory(2) * timings.FRESH_BYTE
    return Cost(seconds, memory, detail=str(plan.route))


def solve(job: Job) -> Table:
    if job.exact:
        return modular.exact_table(job)
    plan = planning.cheapest(job.ring.counts, job.weights is None)
    weights = None if job.weights is None else formulas.whole_weights(job.weights)
    with jit.job(plan.kernel_seconds), Workers("transfer", plan.kernel_seconds or 1) as workers:
        workers.threads = planning.threads(plan.memory, job.budget)
        values = run.solve(plan.route, job.ring.q, Numbers(), workers, weights)
    return Table(plan.route.final_layout, values)
