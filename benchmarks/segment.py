"""The segment between reservoirs. It takes about two minutes, and one more with the peer.

    python benchmarks/segment.py [PEER]

PEER is the path of the executable `steadystates_gmp` of github.com/KilianPiochUBT/TASEP, which
gives the densities for q = γ = δ = 0.
"""

import re
import subprocess
import sys
from typing import Any

import numpy as np
from scipy.sparse.linalg import bicgstab

import mpa
from mpa._segment import chains

from timing import clock, heading, jobs, row, seconds

RATES = "alpha=0.7, beta=0.6, gamma=0.3, delta=0.2"
# Here both reservoirs push against the drift, on the line of coexistence: the terms cancel most.
OPPOSED = "alpha=0.001, beta=0.001, gamma=3, delta=3"


def afresh(call: Any) -> Any:
    """The result of a call that cannot reuse the matrices of the last one."""
    chains.doubled_chain.cache_clear()
    return call()


def peer_densities(peer: str, sites: int) -> Any:
    command = [peer, "-a", "0.75", "-b", "0.625", "-n", str(sites), "--pp", "17"]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    return np.array(re.findall(r"_\d+⟩: *(\S+)", printed), float)


def against_the_peer(peer: str | None, sites: int = 1000) -> None:
    names = "Seconds", "Peer's seconds", "Ratio", "Largest difference"
    heading(f"Densities of {sites:,} sites at q = 0", *names)
    segment = mpa.Segment(sites, q=0, alpha=0.75, beta=0.625)
    ours = seconds(lambda: afresh(segment.densities))
    if peer is None:
        row(ours, "not run", "-", "-")
        return
    theirs, densities = clock(lambda: peer_densities(peer, sites))
    row(ours, theirs, theirs / ours, float(np.abs(densities - segment.densities()[:, 0]).max()))


def krylov(balance: Any) -> Any:
    """BiCGSTAB on the balance equations, from a random start since it breaks down on a flat one."""
    start = np.random.default_rng(1).uniform(1, 2, balance.shape[0])
    step, failed = bicgstab(balance, balance @ start, rtol=1e-13)
    assert not failed
    return (start - step) / (start - step).sum()


def against_krylov(sites: int = 20) -> None:
    """Building the generator is not counted against the Krylov solve."""
    names = "Seconds", "Krylov's seconds", "Ratio", "Largest relative difference"
    heading(f"The whole law of {sites} sites", *names)
    segment = mpa.Segment(sites, q=0.3, alpha=0.7, beta=0.6, gamma=0.3, delta=0.2)
    ours = seconds(lambda: afresh(segment.distribution))
    balance = segment.generator().T.tocsr()
    theirs, law = clock(lambda: krylov(balance))
    difference = np.abs(law / segment.distribution().probabilities() - 1).max()
    row(ours, theirs, theirs / ours, float(difference))


if __name__ == "__main__":
    against_the_peer(sys.argv[1] if len(sys.argv) > 1 else None)
    against_krylov()
    jobs(
        "Long segments",
        f"Segment(10_000, q=0.9, {RATES}).densities()",
        f"Segment(10_000, q=0.9, {OPPOSED}).densities()",
        f"Segment(1000, q=0.99, {RATES}).densities()",
        f"Segment(1000, q=1, {RATES}).densities()",
        f"Segment(500, q=0.5, {RATES}, trapped=[50]).densities()",
        f"Segment(500, q=0.5, {RATES}, trapped=[1] * 50).densities()",
        f"Segment(1000, q=0.3, {RATES}).sample(1000, rng=0)",
    )
