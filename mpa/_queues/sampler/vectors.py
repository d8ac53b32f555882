"""The one step of `lanes` that is written in vector instructions.

`locate` says in NumPy what the step does, and small jobs run it as it stands. numba does not find
the vectors in it, so compiled kernels get the same step from `_emit`, in the intermediate language
of LLVM, which fits vectors of 64 numbers to any processor. A change must be made in both, and the
tests hold the one to the other.
"""

from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.jit import specialised

LANES = 64


def _compiled_locate(before: Any, ranks: Any, starts: Any) -> Any:
    """Give numba the body of `locate` as the instructions of `_emit`."""
    from numba import extending, types

    def typed(context: Any, before: Any, ranks: Any, starts: Any) -> Any:
        return types.void(before, ranks, starts), generate

    def generate(context: Any, code: Any, signature: Any, values: Any) -> None:
        pairs = zip(signature.args, values, strict=True)
        _emit(code, *(context.make_array(kind)(context, code, value) for kind, value in pairs))

    instructions = extending.intrinsic(typed)
    return lambda before, ranks, starts: instructions(before, ranks, starts)


@specialised(_compiled_locate)
def locate(before: Array, ranks: Array, starts: Array) -> None:
    """In every lane, find the word that holds the free service of some rank, and count it as taken.

    Parameters
    ----------
    before
        [64 · word + lane], int16: the number of free services in earlier words. The last word is
        empty, so it has the total. The words after the one that is found lose 1.
    ranks
        [lane], int32: on entry the rank on the ring, which may go round it any number of times. On
        return, the rank within the word.
    starts
        [lane], uint16: takes the first site of the word.
    """
    before = before.reshape(-1, LANES)
    left = np.maximum(before[-1], 1)  # an idle lane may have nothing left
    ranks %= left
    is_later = before > ranks
    words = (~is_later[1:]).sum(axis=0)
    before -= is_later
    ranks -= before[words, np.arange(LANES)]
    starts[:] = 64 * words


def _emit(code: Any, before: Any, ranks: Any, starts: Any) -> None:
    """Write the instructions of `locate` with the builder `code`. Each value has one entry a lane.

    The words are read once, in order. For each one that is not later than the service, `found`
    grows by 1 and `passed` becomes its entry of `before`.
    """
    from llvmlite import ir
    from numba.core import cgutils

    shorts = ir.VectorType(ir.IntType(16), LANES)
    wholes = ir.VectorType(ir.IntType(32), LANES)
    index = ir.IntType(64)
    rows = code.bitcast(before.data, shorts.as_pointer())  # one for each word
    all_ranks = code.bitcast(ranks.data, wholes.as_pointer())
    all_starts = code.bitcast(starts.data, shorts.as_pointer())

    words = code.udiv(before.nitems, index(LANES))
    total = code.load(code.gep(rows, [code.sub(words, index(1))]), align=2)
    left = code.select(code.icmp_signed(">", total, shorts(0)), total, shorts(1))
    rank = _emit_remainder(code, code.load(all_ranks, align=4), left)

    found = cgutils.alloca_once_value(code, shorts(0))
    passed = cgutils.alloca_once_value(code, shorts(0))
    with cgutils.for_range(code, words, start=index(1)) as word:
        row = code.gep(rows, [word.index])
        earlier = code.load(row, align=2)
        is_later = code.icmp_signed(">", earlier, rank)
        minus_one_if_later = code.sext(is_later, shorts)
        one_unless_later = code.zext(code.not_(is_later), shorts)
        code.store(code.add(earlier, minus_one_if_later), row, align=2)
        code.store(code.add(code.load(found), one_unless_later), found)
        code.store(code.select(is_later, code.load(passed), earlier), passed)

    rank_in_word = code.sub(rank, code.load(passed))
    code.store(code.sext(rank_in_word, wholes), all_ranks, align=4)
    code.store(code.mul(code.load(found), shorts(64)), all_starts, align=2)


def _emit_remainder(code: Any, rank: Any, left: Any) -> Any:
    """Write rank − left · ⌊rank/left⌋ in floats, since no processor divides vectors of integers.

    It is exact for ranks below 2^24. A larger one needs a skip whose chance is below e^−4000, since
    `randomness.skip_law` gives remainders in place of skips when q is near 1.
    """
    from llvmlite import ir

    reals = ir.VectorType(ir.FloatType(), LANES)
    dividend = code.sitofp(rank, reals)
    divisor = code.sitofp(left, reals)
    rounds = code.fptosi(code.fdiv(dividend, divisor), rank.type)
    whole_rounds = code.fmul(code.sitofp(rounds, reals), divisor)
    return code.fptosi(code.fsub(dividend, whole_rounds), left.type)
