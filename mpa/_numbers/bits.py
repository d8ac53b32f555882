"""Operations on 64-bit words, which compile to single instructions where the processor has them."""

from typing import Any

import numpy as np

from mpa._runtime.jit import helper, specialised

_u = np.uint64
_SLOW_DEPOSIT = ("znver1", "znver2", "bdver4")  # these emulate pdep, at hundreds of cycles


def _instruction(name: str, operands: int) -> Any:
    """A numba function for an LLVM intrinsic on 64-bit integers."""
    from llvmlite import ir
    from numba import extending, types
    from numba.core import cgutils

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * operands)
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(function, values[:operands])

    def typed(context: Any, first: Any, second: Any) -> Any:
        return types.uint64(types.uint64, types.uint64), generate

    return extending.intrinsic(typed)


def _compiled_count(word: Any) -> Any:
    popcount = _instruction("llvm.ctpop.i64", 1)
    return lambda word: np.int64(popcount(word, word))


@specialised(_compiled_count)
def count(word: Any) -> int:
    """The number of set bits."""
    return int(word).bit_count()


@helper
def lowest(word: Any) -> int:
    """The position of the lowest set bit."""
    return count(~word & (word - _u(1)))


@helper
def below(word: Any, position: Any) -> int:
    """The number of set bits below this position."""
    return count(word & ~(~_u(0) << position))


def _compiled_isolate(word: Any, rank: Any) -> Any:
    from numba.core.registry import cpu_target

    _, processor, features = cpu_target.target_context.codegen().magic_tuple()
    if "+bmi2" not in features or processor in _SLOW_DEPOSIT:
        return isolate
    deposit = _instruction("llvm.x86.bmi.pdep.64", 2)
    return lambda word, rank: deposit(_u(1) << _u(rank), word)


@specialised(_compiled_isolate)
def isolate(word: Any, rank: Any) -> Any:
    """The word with only that set bit left which has `rank` set bits below it."""
    position = 0
    for width in (32, 16, 8, 4, 2, 1):
        below = count((word >> _u(position)) & ((_u(1) << _u(width)) - _u(1)))
        if rank >= below:
            position, rank = position + width, rank - below
    return _u(1) << _u(position)
