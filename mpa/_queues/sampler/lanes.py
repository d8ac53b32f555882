"""Serving 64 lines at once, for rings with many types and at most some thousands of sites.

Within a line each arrival depends on those before it. But particle t can enter a line as soon as it
has left the line above. So every line gets a lane, and in step s lane k serves particle s − k:

    step      0  1  2  3  4
    lane 0    0  1  2  3  4
    lane 1       0  1  2  3
    lane 2          0  1  2

The lanes of a step are independent, so they fill vector instructions, and nothing branches.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._numbers.bits import count, isolate, lowest
from mpa._queues.sampler.serving import Lines, append_sites
from mpa._runtime.jit import helper, kernel, specialised

_u = np.uint64
LANES = 64


class _Lanes(NamedTuple):
    """A word of a lane's bit set has the cell `first site of the word + lane`."""

    free: Array  # [cell]: the word
    before: Array  # [cell]: the free services in earlier words; at the last word, all of them
    ranks: Array  # [lane]: the number of free services before the one that the particle takes
    starts: Array  # [lane]: the first site of the word that holds it


def suit(sites: int, types: int, q: float) -> bool:
    """Whether lanes are quicker than a scan, which slows down as q nears 1."""
    return types >= LANES and sites <= (4000 if q > 0.9 else min(4 * types, 3000))


def server(words: int) -> Callable[[Lines], None]:
    """A function that serves lines whose bit sets have so many words."""
    sizes, kinds = (LANES * words, LANES * words, LANES, LANES), (_u, np.int16, np.int32, np.uint16)
    return functools.partial(_serve, _Lanes(*map(_aligned, sizes, kinds)))


def _aligned(size: int, kind: Any) -> Array:
    """Zeros that start on a cache line."""
    space = np.zeros(8 * size + 64, np.uint8)
    return np.frombuffer(space.data, kind, size, -space.ctypes.data % 64)


@kernel
def _serve(lanes: _Lanes, lines: Lines) -> None:
    samples, depth, words = lines.free.shape
    for sample in range(samples):
        sites, free = lines.sites[sample], lines.free[sample]
        for top in range(0, depth, LANES):
            skips, step, done, started = lines.skips[sample, top:], 0, 0, 0
            while done < LANES and top + done < depth:
                if started < LANES and top + started < depth:
                    total = 0
                    for index in range(words):
                        word, cell = free[top + started, index], 64 * index + started
                        lanes.free[cell], lanes.before[cell] = word, total
                        total += count(word)
                    started += 1
                filled = step - done
                if filled == lines.occupied[top + done]:  # its unused services are the new type
                    for index in range(words):
                        filled = append_sites(lanes.free[64 * index + done], index, sites, filled)
                    done += 1
                _step(lanes, _u(done), _u(started), _u(step), sites, skips, _u(lines.standard))
                step += 1


@helper
def _step(
    lanes: _Lanes, first: Any, stop: Any, step: Any, sites: Array, skips: Array, standard: Any
) -> None:
    """Serve one particle in each of the lanes range(first, stop)."""
    free, before, ranks, starts = lanes
    through = before[LANES:]
    for lane in range(first, stop):
        site = _u(sites[step - lane])
        cell = site & ~_u(63) | lane
        ahead = free[cell] >> (site & _u(63))
        skip = _u(skips[lane, step - lane]) & ((ahead & standard) - _u(1))  # none if it is forced
        ranks[lane] = through[cell] - count(ahead) + np.int64(skip)
    _locate(before, ranks, starts)
    for lane in range(first, stop):
        start = _u(starts[lane])
        taken = isolate(free[start + lane], np.int64(ranks[lane]))
        free[start + lane] ^= taken
        sites[step - lane] = start + _u(lowest(taken))


def _compiled_locate(before: Any, ranks: Any, starts: Any) -> Any:
    """`_locate` in LLVM's vectors, which it fits to any processor. It does not find them itself."""
    from llvmlite import ir
    from numba import extending, types
    from numba.core import cgutils

    short, whole = ir.VectorType(ir.IntType(16), LANES), ir.VectorType(ir.IntType(32), LANES)
    real, size = ir.VectorType(ir.FloatType(), LANES), ir.IntType(64)

    def remainder(code: Any, rank: Any, left: Any) -> Any:
        """By floats, since no processor divides vectors of integers. It is exact below 2^24."""
        left = code.select(code.icmp_signed(">", left, short(0)), left, short(1))
        rank, left = code.sitofp(rank, real), code.sitofp(left, real)
        rounds = code.sitofp(code.fptosi(code.fdiv(rank, left), whole), real)
        return code.fptosi(code.fsub(rank, code.fmul(rounds, left)), short)

    def generate(context: Any, code: Any, signature: Any, values: Any) -> None:
        arrays = [context.make_array(signature.args[n])(context, code, values[n]) for n in range(3)]
        before, starts = (code.bitcast(each.data, short.as_pointer()) for each in arrays[::2])
        ranks = code.bitcast(arrays[1].data, whole.as_pointer())
        words = code.udiv(arrays[0].nitems, size(LANES))
        left = code.load(code.gep(before, [code.sub(words, size(1))]), align=2)
        rank = remainder(code, code.load(ranks, align=4), left)
        index, passed = (cgutils.alloca_once_value(code, short(0)) for _ in range(2))
        with cgutils.for_range(code, words, start=size(1)) as word:
            row = code.gep(before, [word.index])
            earlier = code.load(row, align=2)
            later = code.icmp_signed(">", earlier, rank)
            code.store(code.add(earlier, code.sext(later, short)), row, align=2)
            code.store(code.add(code.load(index), code.zext(code.not_(later), short)), index)
            code.store(code.select(later, code.load(passed), earlier), passed)
        code.store(code.mul(code.load(index), short(64)), starts, align=2)
        code.store(code.sext(code.sub(rank, code.load(passed)), whole), ranks, align=4)

    def typed(context: Any, before: Any, ranks: Any, starts: Any) -> Any:
        return types.void(before, ranks, starts), generate

    instructions = extending.intrinsic(typed)
    return lambda before, ranks, starts: instructions(before, ranks, starts)


@specialised(_compiled_locate)
def _locate(before: Array, ranks: Array, starts: Array) -> None:
    """In all lanes, find the word of the service, count it as taken, and rank it in that word."""
    before = before.reshape(-1, LANES)
    ranks %= np.maximum(before[-1], 1)  # going round the ring; an idle lane may have nothing left
    words = (before[1:] <= ranks).sum(axis=0)
    before -= before > ranks
    ranks -= before[words, np.arange(LANES)]
    starts[:] = 64 * words
