"""Large non-negative integers as rows of 32-bit limbs, and their recovery from residues."""

import itertools
from collections.abc import Callable, Iterable

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import deadline, jit, timings
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers

LIMB = np.dtype("<u4")
PRIME_BITS = 31


def primes_beyond(bound: int, suitable: Callable[[int], bool]) -> list[int]:
    """The largest suitable primes below 2^31, as many as make their product exceed the bound."""
    from flint import fmpz

    found = []
    product = 1
    for candidate in itertools.count(2**PRIME_BITS - 1, -2):
        if fmpz(candidate).is_prime() and suitable(candidate):
            deadline.check()
            found.append(candidate)
            product *= candidate
            if product > bound:
                break
    return found


def limbs_for(bound: int) -> int:
    return max(1, -(-bound.bit_length() // 32))


def to_limbs(values: Iterable[int], width: int) -> Array:
    data = b"".join(value.to_bytes(4 * width, "little") for value in values)
    return np.frombuffer(data, LIMB).reshape(-1, width)


def from_limbs(limbs: Array) -> list[int]:
    """The integers along the last axis, flattened."""
    rows = np.ascontiguousarray(limbs, LIMB).view(f"V{4 * limbs.shape[-1]}").ravel().tolist()
    return [int.from_bytes(row, "little") for row in rows]


def combine_seconds(entries: float, primes: float) -> float:
    return entries * primes * (primes + 2) * timings.RESIDUE_STEP


def combine(residues: Array, primes: list[int], bound: int, workers: Workers) -> Array:
    """Limbs of the integers up to `bound` with residues[prime, entry], by Garner's algorithm."""
    moduli = np.array(primes)
    entries = residues.shape[1]
    inverses = np.zeros((len(primes), len(primes)), np.int64)
    for i, prime in enumerate(primes):
        deadline.check()
        inverses[i, :i] = [pow(earlier, -1, prime) for earlier in primes[:i]]
    limbs = np.zeros((entries, limbs_for(bound)), LIMB)
    seconds = combine_seconds(entries, len(primes))

    def part(start: int, stop: int) -> None:
        _garner(residues, start, stop, moduli, inverses, np.empty_like(moduli), limbs)

    with jit.job(seconds):
        workers.cover(part, entries, seconds)
    return limbs


@kernel
def _garner(
    residues: Array,
    start: int,
    stop: int,
    primes: Array,
    inverses: Array,
    digits: Array,
    limbs: Array,
) -> None:
    """Find the digits of d_0 + p_0 (d_1 + p_1 (d_2 + ...)), and then multiply that out."""
    for entry in range(start, stop):
        for i in range(len(primes)):
            digit = np.int64(residues[i, entry])
            for j in range(i):
                digit = (digit - digits[j]) * inverses[i, j] % primes[i]
            digits[i] = digit
        for i in range(len(primes) - 1, -1, -1):
            carry = digits[i]
            for limb in range(limbs.shape[1]):
                carry += np.int64(limbs[entry, limb]) * primes[i]
                limbs[entry, limb] = carry & 0xFFFFFFFF
                carry >>= 32
