"""The 64 sites of a bit set that start at any byte, as one word.

A window mostly lies across two words, and the functions here say which bits it takes from each.
Where a word keeps its lowest byte first in memory, as on all common processors, these bits are
eight bytes in a row. Compiled kernels then read or write them in one instruction of LLVM.
"""

import sys
from typing import Any

from numpy import uint64

from mpa._numbers.arrays import Array
from mpa._queues.sampler.bitsets import Unsigned, split
from mpa._runtime.jit import specialised


def _address(context: Any, code: Any, signature: Any, values: Any) -> Any:
    """Write the instructions that find a window, from the arguments `free` and `byte`."""
    from llvmlite import ir

    free = context.make_array(signature.args[0])(context, code, values[0])
    first_byte = code.bitcast(free.data, ir.IntType(8).as_pointer())
    return code.bitcast(code.gep(first_byte, [values[1]]), free.data.type)


def _compiled_read(free: Any, byte: Any) -> Any:
    from numba import extending

    def generate(context: Any, code: Any, signature: Any, values: Any) -> Any:
        return code.load(_address(context, code, signature, values), align=1)

    load = extending.intrinsic(lambda _, free, byte: (free.dtype(free, byte), generate))
    return (lambda free, byte: load(free, byte)) if sys.byteorder == "little" else read_window


@specialised(_compiled_read)
def read_window(free: Array, byte: Unsigned) -> Unsigned:
    """The word whose bit k is that of the site 8 · byte + k."""
    index, bit = split(uint64(8) * byte)
    if bit == 0:
        return free[index]
    return (free[index] >> bit) | (free[index + uint64(1)] << (uint64(64) - bit))


def _compiled_write(free: Any, byte: Any, window: Any) -> Any:
    from numba import extending, types

    def generate(context: Any, code: Any, signature: Any, values: Any) -> None:
        code.store(values[2], _address(context, code, signature, values), align=1)

    store = extending.intrinsic(
        lambda _, free, byte, word: (types.void(free, byte, word), generate)
    )
    if sys.byteorder != "little":
        return write_window
    return lambda free, byte, window: store(free, byte, window)


@specialised(_compiled_write)
def write_window(free: Array, byte: Unsigned, window: Unsigned) -> None:
    """Replace the word that `read_window` gives."""
    index, bit = split(uint64(8) * byte)
    changed = window ^ read_window(free, byte)
    free[index] ^= changed << bit
    if bit != 0:
        free[index + uint64(1)] ^= changed >> (uint64(64) - bit)
