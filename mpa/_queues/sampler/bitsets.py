"""Sets of sites as arrays of 64-bit words: site x is the bit x mod 64 of the word x // 64.

Every such array ends in a spare word that stays empty, so a kernel may read the word after that of
any site. `mpa._numbers.bits` has the operations on a single word.

The kernels convert to `uint64` often, for two reasons. Arithmetic that mixes it with a signed
integer gives a float, and an unsigned index spares the compiled code a test for a negative one.
"""

from typing import Any, TypeAlias

from numpy import uint64

from mpa._numbers.arrays import Array
from mpa._numbers.bits import lowest
from mpa._runtime.jit import helper

Unsigned: TypeAlias = Any  # a uint64: a word of bits, a site, or a flag that is 0 or 1

EMPTY = uint64(0)
ONE = uint64(1)
FULL = ~EMPTY


def words_for(sites: int) -> int:
    """The length of the array that holds a set of so many sites, with its spare word."""
    return (sites + 63) // 64 + 1


@helper
def split(site: Unsigned) -> tuple[Unsigned, Unsigned]:
    """The index of the word that holds a site, and the position of its bit in that word."""
    return site >> uint64(6), site & uint64(63)


@helper
def zero_if(flag: Unsigned, value: Unsigned) -> Unsigned:
    """Return 0 if the flag is 1, and the value if it is 0.

    An `if` on a random flag would often be mispredicted, which costs more than serving an arrival.
    Here flag − 1 is a word with no bit set or with every bit set.
    """
    return value & (flag - ONE)


@helper
def append_word(word: Unsigned, index: int, sites: Array, length: int) -> int:
    """Write the sites in the word with this index after sites[:length]. Return the new length."""
    while word:
        sites[uint64(length)] = 64 * index + lowest(word)
        length += 1
        word &= word - ONE  # clears the lowest set bit
    return length
