"""ASEP polynomials F_μ(x; q, t) and symmetric Macdonald polynomials P_λ(x; q, t).

Here, and only here, the letters are Macdonald's: **t is the asymmetry**, which the rest of the
library calls q. At q = 1, F_μ is the stationary weight of the word w_i = max(μ) + 1 − μ_i on a ring
with site weights x (Cantini, de Gier and Wheeler; Corteel, Mandelshtam and Williams).
"""

from mpa._macdonald import polynomial as _polynomial
from mpa._macdonald.coefficient import Coefficient
from mpa._macdonald.parameters import PoleError
from mpa._macdonald.polynomial import Polynomial
from mpa._reading.inputs import Number as _Number
from mpa._reading.inputs import Wholes as _Wholes

__all__ = ["Coefficient", "PoleError", "Polynomial", "asep", "symmetric"]


def asep(mu: _Wholes, q: _Number | None = None, t: _Number | None = None) -> Polynomial:
    """The ASEP polynomial F_μ(x; q, t), which has the coefficient 1 at x^μ.

    For decreasing μ it is the nonsymmetric Macdonald polynomial E_μ.

    Parameters
    ----------
    mu : sequence of int
        Any composition: one part ≥ 0 for each variable.
    q, t : number, optional
        Macdonald's parameters, of either sign; t is the asymmetry. One that is left out stays a
        symbol.

    Returns
    -------
    Polynomial
        Call it for a value, or ask for its `terms`. Nothing is expanded until then.

    Examples
    --------
    >>> F = mpa.macdonald.asep((2, 1, 0))
    >>> F.terms()
    {(2, 1, 0): 1, (1, 1, 1): q*(1 - t)/(1 - q*t^2)}
    >>> F([1, 1, 1], q=1, t="1/3")
    Fraction(7, 4)
    """
    return _polynomial.made(mu, False, q, t)


def symmetric(partition: _Wholes, q: _Number | None = None, t: _Number | None = None) -> Polynomial:
    """The symmetric Macdonald polynomial P_λ(x; q, t).

    It is the sum of the ASEP polynomials F_μ over the rearrangements μ of λ.

    Parameters
    ----------
    partition : sequence of int
        λ in decreasing order, with zeros up to the number of variables.
    q, t : number, optional
        Macdonald's parameters, of either sign; t is the asymmetry. One that is left out stays a
        symbol.

    Returns
    -------
    Polynomial
        Call it for a value, or ask for its `terms`. Nothing is expanded until then.

    Examples
    --------
    >>> mpa.macdonald.symmetric((2, 0)).terms("m")
    {(2, 0): 1, (1, 1): (1 - t)*(1 + q)/(1 - q*t)}
    """
    return _polynomial.made(partition, True, q, t)
