"""The linear equations that a window's polynomial obeys because the ring is invariant by rotation.

Take the last site of a window once round the ring, so that it becomes the first. Let its line be a,
and let p of the other sites have a line up to a. `Back` is the polynomial with the site last.
`Front` is the one with the site first, but with its variable still called x_r:

    Front = C_(a, rest) + Σ_{c<a} (1 − q^n_c) C_(c, rest),    n_c of the other sites have line c.

For each line m, write [f] for z_m^M f at x_r = −1/z_m, and S_m for z_m → q z_m. Then

    q^(K_m + p + 1) ∏_{k≠m} (q z_m − z_k) · [Back]  =  q^K_a ∏_{k≠m} (z_m − z_k) · S_m [Front].

This is (rotation) in docs/derivations/windows.md. Each monomial in x and z gives one equation for
the symbols. The counts enter only through q^(K_m − K_a), which is left as a variable here.
"""

from collections.abc import Iterator
from typing import NamedTuple

from mpa._correlations.window import forms
from mpa._correlations.window.forms import Form
from mpa._correlations.window.shapes import Order, Window


class Equations(NamedTuple):
    """A form that must vanish, in which the variable `gap` stands for q^(K_upper − K_lower)."""

    form: Form
    upper: int
    lower: int


def rotation(window: Window, order: Order, moving: int) -> Iterator[Equations]:
    """The equations, line by line, if a site of the event with the line `moving` goes round."""
    variables = window.variables
    q = variables.q
    site = order.index(moving)
    rest = order[:site] + order[site + 1 :]
    not_higher = sum(line <= moving for line in rest)
    back = window.event((*rest, moving))
    front = _front(window, rest, moving)
    for line, z in enumerate(variables.z):
        left = variables.at_root(back, line).times(q, not_higher + 1)
        right = variables.shifted(variables.at_root(front, line), line)
        for other in variables.z:
            if other != z:
                left = left.times(z).times(q) - left.times(other)
                right = right.times(z) - right.times(other)
        # Both sides are divided by q^K_lower.
        if line > moving:
            left = left.times(variables.gap)
        elif line < moving:
            right = right.times(variables.gap)
        yield Equations(left - right, upper=max(line, moving), lower=min(line, moving))


def _front(window: Window, rest: Order, moving: int) -> Form:
    """The polynomial `Front`."""
    parts = [window.event((moving, *rest))]
    for line in sorted(set(rest)):
        if line < moving:
            lowered = window.event((line, *rest))
            parts += [lowered, -lowered.times(window.variables.q, rest.count(line))]
    return window.variables.first_site_last(forms.total(parts))
