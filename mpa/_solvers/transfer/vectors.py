"""The one sum of `sums` that is written in vector instructions.

`add_strip` says what is added, and small jobs and wide floats run it as it stands. The compiler
would not keep its totals in vector registers, so floats and residues get the same sum from `_emit`,
in the intermediate language of LLVM, which fits the vectors to any processor. A change must be
made in both, and the tests hold the one to the other, bit for bit.
"""

from typing import Any

from mpa._numbers.arithmetic import add_product
from mpa._runtime.jit import specialised

STRIP = 16  # neighbouring words of a block


def _compiled_strip(
    old: Any, new: Any, start: Any, origins: Any, passed: Any, skips: Any, modulus: Any
) -> Any:
    """Give numba the body of `add_strip` as the instructions of `_emit`."""
    from numba import extending, types

    @extending.intrinsic  # type: ignore[untyped-decorator]
    def instructions(
        _: Any, old: Any, new: Any, start: Any, origins: Any, passed: Any, skips: Any, modulus: Any
    ) -> Any:
        return types.void(old, new, start, origins, passed, skips, modulus), _emit

    def in_vectors(
        old: Any, new: Any, start: Any, origins: Any, passed: Any, skips: Any, modulus: Any
    ) -> None:
        instructions(old, new, start, origins, passed, skips, modulus)

    return add_strip if old.dtype == types.complex128 else in_vectors


@specialised(_compiled_strip)
def add_strip(
    old: Any, new: Any, start: Any, origins: Any, passed: Any, skips: Any, modulus: Any
) -> None:
    """new[word] = Σ_term chance · old[origin, start + word], for the words of one strip.

    All arrays are contiguous. Term 0 has the chance 1, and any other has skips[passed[term]].
    """
    for word in range(STRIP):
        total = old[origins[0], start + word]
        for term in range(1, len(origins)):
            value = old[origins[term], start + word]
            total = add_product(total, skips[passed[term]], value, modulus)
        new[word] = total


def _emit(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    """Write the instructions of `add_strip` with the builder `code`, for all its words at once."""
    from llvmlite import ir
    from numba.core import cgutils

    old, new, start, origins, passed, skips, modulus = (
        context.make_array(kind)(context, code, value) if hasattr(kind, "ndim") else value
        for kind, value in zip(signature.args, arguments, strict=True)
    )
    index = ir.IntType(64)
    strip = ir.VectorType(context.get_data_type(signature.args[0].dtype), STRIP)
    block = code.extract_value(old.shape, 1)

    def entry(array: Any, place: Any) -> Any:
        return code.load(code.gep(array.data, [place]))

    def strip_at(array: Any, place: Any) -> Any:
        return code.bitcast(code.gep(array.data, [place]), strip.as_pointer())

    def old_strip(term: Any) -> Any:
        origin = code.zext(entry(origins, term), index)
        return code.load(strip_at(old, code.add(code.mul(origin, block), start)), align=8)

    total = cgutils.alloca_once_value(code, old_strip(index(0)))
    with cgutils.for_range(code, origins.nitems, start=index(1)) as term:
        chance = _repeated(code, entry(skips, code.zext(entry(passed, term.index), index)))
        values = old_strip(term.index)
        if strip.element == ir.DoubleType():
            added = code.fadd(code.load(total), code.fmul(chance, values))
        else:
            added = _remainder(code, code.add(code.load(total), code.mul(chance, values)), modulus)
        code.store(added, total)
    code.store(code.load(total), strip_at(new, index(0)), align=8)


def _repeated(code: Any, number: Any) -> Any:
    """Write a vector that has this number in every place."""
    from llvmlite import ir

    place = ir.IntType(32)
    first = code.insert_element(ir.VectorType(number.type, STRIP)(None), number, place(0))
    return code.shuffle_vector(first, first, ir.VectorType(place, STRIP)(None))


def _remainder(code: Any, whole: Any, modulus: Any) -> Any:
    """Write whole mod `modulus` as `add_product` finds it: floats give the quotient or one less."""
    from llvmlite import ir

    real = ir.DoubleType()
    reals = ir.VectorType(real, STRIP)
    inverse = _repeated(code, code.fdiv(real(1), code.sitofp(modulus, real)))
    quotient = code.fsub(code.fmul(code.sitofp(whole, reals), inverse), reals(0.5))
    divisor = _repeated(code, modulus)
    rest = code.sub(whole, code.mul(code.fptosi(quotient, whole.type), divisor))
    return code.select(code.icmp_signed(">=", rest, divisor), code.sub(rest, divisor), rest)
