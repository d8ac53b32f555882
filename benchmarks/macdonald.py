"""ASEP and Macdonald polynomials, beside SageMath and symfn where they are installed.

The peers take 2.1 GB, so give them an environment of their own, with this package:

    pip install passagemath-{combinat,modules,flint,singular,graphs,groups} symfn

Each peer is stopped after --cap seconds; a ratio is then a lower bound. With the default cap the
run takes under four minutes. Without peers it takes one.
"""

import argparse
import importlib
import importlib.util
import math
import multiprocessing
from collections.abc import Callable
from fractions import Fraction
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from mpa.macdonald import asep, symmetric

from timing import clock, heading, jobs, row, seconds

Q, T = Fraction(2, 5), Fraction(1, 3)
SAGE = [
    f"passagemath_{name}"
    for name in ("combinat", "modules", "flint", "singular", "graphs", "groups")
]
Parts = tuple[int, ...]


def _sage(module: str, rational: bool) -> tuple[Any, Any, Any, Any]:
    """A module of SageMath, the field of functions of q and t, and q and t."""
    for name in SAGE:
        importlib.import_module(name)
    rationals = importlib.import_module("sage.rings.rational_field").QQ
    field = rationals["q,t"].fraction_field()
    q, t = (rationals(str(Q)), rationals(str(T))) if rational else field.gens()
    return importlib.import_module(f"sage.combinat.{module}"), field, q, t


def fillings(parts: Parts, rational: bool) -> int:
    module, _, q, t = _sage("sf.ns_macdonald", rational)
    return len(module.E(list(parts), q, t).monomials())


def hecke(parts: Parts, rational: bool) -> int:
    """With plain rationals it fails its own check, so they go in as constant functions."""
    module, field, q, t = _sage("root_system.non_symmetric_macdonald_polynomials", rational)
    kind = ["A", len(parts) - 1, 1]
    family = module.NonSymmetricMacdonaldPolynomials(kind, q=field(q), q1=field(t), q2=field(-1))
    return len(family[family.keys()(list(parts))])


def symfn(parts: Parts, rational: bool) -> int:
    p = importlib.import_module("symfn").macdonald.P([part for part in parts if part])
    return len(p.expand(len(parts)))


class Peer(NamedTuple):
    name: str
    packages: list[str]
    count_terms: Callable[[Parts, bool], int]


FOR_F = [Peer("Sage, fillings", SAGE, fillings), Peer("Sage, Hecke", SAGE, hecke)]
FOR_P = [Peer("symfn", ["symfn"], symfn)]


def _serve(peer: Peer, parts: Parts, rational: bool, pipe: Connection) -> None:
    peer.count_terms((2, 1, 0), rational)  # imports are not timed
    pipe.send(None)
    pipe.send(clock(lambda: peer.count_terms(parts, rational)))


def time_peer(peer: Peer, parts: Parts, rational: bool, cap: float, terms: int) -> float:
    """Its seconds, which are infinite if it was stopped."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_serve, args=(peer, parts, rational, theirs))
    child.start()
    theirs.close()
    try:
        ours.recv()
        spent, count = ours.recv() if ours.poll(cap) else (math.inf, terms)
    finally:
        child.kill()
        child.join()
    assert count == terms, f"{peer.name} has {count} terms, and mpa {terms}"
    return spent


def compare(
    job: str, target: str, parts: Parts, peers: list[Peer], cap: float, rational: bool = False
) -> None:
    make = symmetric if peers is FOR_P else asep
    given = (Q, T) if rational else (None, None)
    ours, terms = seconds(lambda: make(parts, *given).terms()), len(make(parts, *given).terms())
    times: dict[str, float] = {}
    for peer in peers:
        if all(map(importlib.util.find_spec, peer.packages)):
            limit = min([cap, *times.values()])  # only the fastest counts
            times[peer.name] = time_peer(peer, parts, rational, limit, terms)
    if not times:
        row(job, target, terms, ours, "not installed", "-", "-")
    elif math.isinf(best := min(times.values())):
        row(job, target, terms, ours, "; ".join(times), f"over {cap:g}", f"over {cap / ours:,.0f}")
    else:
        row(
            job, target, terms, ours, min(times, key=times.__getitem__), best, f"{best / ours:,.0f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=20, help="seconds for each peer")
    parser.add_argument(
        "--parts", type=int, default=6, help="distinct parts; the targets are for 6"
    )
    options = parser.parse_args()
    parts, cap = tuple(reversed(range(options.parts))), options.cap
    columns = "Job", "Target", "Terms", "mpa, s", "Fastest peer", "Peer, s", "Ratio"
    heading(f"Polynomials for {parts}, expanded", *columns)
    compare("F, symbolic", "20 times; 3 s", parts, FOR_F, cap)
    compare(f"F at q = {Q}, t = {T}", "200 times", parts, FOR_F, cap, rational=True)
    compare("P, symbolic", "20 s", parts, FOR_P, cap)
    jobs(
        "Larger polynomials; the target for the first two is 120 s",
        "macdonald.asep(range(7, -1, -1), '2/5', '1/3').terms()",
        "macdonald.asep(range(8), '2/5', '1/3').terms()",
        "macdonald.asep(range(6, -1, -1)).terms()",
        "macdonald.asep(range(8))(range(1, 9), '2/5', '1/3')",
        "macdonald.asep(range(9))(range(1, 10), 0.4, 0.3)",
    )
