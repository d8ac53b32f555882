"""Exact samples of a ring by Martin's queues (his Algorithm 2), on sets of bits.

Read `plain` first: it is the whole sampler in ordinary Python, and the rest gives the same samples
faster. docs/derivations/sampler.md leads from the one to the other.

    drawing             the way in: the cost of a job, its chunks, and their slabs of lines
    lines, bitsets      what a slab holds, and how a set of sites is stored
    services, weighted  everything random: the services of each line and the skips of its arrivals
    serving             the choice among three kernels that move the particles through a slab:
    scan, tree, lanes   for short ways, for long ways, and for 64 lines at once (with `vectors`)
    relay               one long sample on two cores
"""
