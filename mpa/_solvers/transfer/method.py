"""The transfer method as the table of methods sees it."""

from mpa._runtime import jit
from mpa._runtime.arithmetic import Numbers
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers
from mpa._solvers.job import Job, Table
from mpa._solvers.transfer import modular, route, run


def cost(job: Job) -> Cost:
    if job.exact:
        return modular.exact_cost(job)
    chosen = route.cheapest(job.ring.counts)
    return Cost(chosen.seconds, chosen.memory, detail=str(chosen))


def solve(job: Job) -> Table:
    if job.exact:
        return modular.exact_table(job)
    chosen = route.cheapest(job.ring.counts)
    with jit.job(chosen.kernel_seconds), Workers("transfer", chosen.seconds) as workers:
        return Table(run.final_layout(chosen), run.solve(chosen, job.ring.q, Numbers(), workers))
