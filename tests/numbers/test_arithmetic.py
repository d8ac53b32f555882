import numpy as np
import pytest

from mpa._numbers.arithmetic import add_product
from mpa._runtime import jit


@jit.kernel
def fill(triples, prime, results):
    for n in range(len(triples)):
        results[n] = add_product(triples[n, 0], triples[n, 1], triples[n, 2], prime)


@pytest.mark.parametrize("prime", [2, 101, 2**31 - 19, 2**31 - 1])
@pytest.mark.parametrize("seconds", [0, 1], ids=["plain", "compiled"])
def test_residues_next_to_a_multiple_of_the_prime(prime, seconds):
    pairs = np.random.default_rng(0).integers(0, prime, (500, 2)).tolist()
    pairs += [[prime - 1, prime - 1], [0, 0], [1, prime - 1]]
    wanted = [0, 1, prime // 2, (prime // 2 + 1) % prime, prime - 1]
    triples = np.array([[(r - a * b) % prime, a, b] for a, b in pairs for r in wanted])
    results = np.empty(len(triples), np.int64)
    with jit.job(seconds):
        fill(triples, prime, results)
    assert results.tolist() == wanted * len(pairs)
