"""The stationary distribution of the multi-type asymmetric simple exclusion process (ASEP).

Make a model, which is a `Ring`, `WeightedRing`, `Line`, `Segment` or `Convoys`, and ask it
questions. Every answer is exact, accurate to a stated bound, or refused with a reason.

>>> import mpa
>>> mpa.Ring([1, 1, 1], sites=4, q="1/5").probability("123.", exact=True)
Fraction(167, 2232)

Numbers of equations, theorems and figures are those of J. B. Martin, "Stationary distributions of
the multi-type ASEP", arXiv:1810.10650. All examples take `import mpa` for granted.

Notation
~~~~~~~~

A model has N types of particle, of which type 1 is the strongest. The *label* η_i of site i is the
type on it, or N+1 for a hole. Sites count from 0, and a ring or segment has L of them. A ring has
k_n particles of type n, and K_n = k_1 + ... + k_n.

Two neighbours swap at rate 1 if that moves the stronger one along the *drift*, and otherwise at
rate q, the *asymmetry*. The drift is to the left, except on a `Segment`, where you choose it.

On a ring, the probability of a configuration is proportional to a *trace*: that of a product with
one matrix for each site. These matrices are infinite, and are built from copies of the three
matrices of `oscillator`. To *truncate* them is to keep only the first `dim` levels of each copy.

In an array of results, the label a has the index a − 1. An axis of labels has a last place for the
holes only if the model has holes.

Words
~~~~~

A *word* gives the labels of some sites, and a *configuration* is a word for all sites. Write it

- as a sequence or an array: `[1, 2, 3, 4]`;
- as text with spaces, commas or semicolons: `"1 2 3 4"` or `"1,2,3,0"`;
- as text with one character for each site: `"123."`.

A hole is N+1, `0`, `.`, `_`, `inf`, `∞` or `None`. The results of models always use N+1. A
configuration whose counts are not those of its model is an error.

Where a call takes many words at once, give an array or a DataFrame of shape (n, L), or a list of
words such as `["123.", "1.23"]`. A type checker then sees an array as the result, and for one word
as text or a list it sees a number. A NumPy array may be one word or many, so it gives both.

Numbers
~~~~~~~

A parameter of type *number*, such as q, a density or a rate, is an int, a float, a
`fractions.Fraction`, or text such as `"1/3"`. A float with at most 10 significant digits stands for
the decimal that it prints as, so 0.2 is 1/5.

Models with the same parameters are equal, and can be the keys of a dict. Results print as tables,
in notebooks too, and are cut short when they are large.

Shared keywords
~~~~~~~~~~~~~~~

`exact` : bool, default False
    Compute without rounding. Numbers come back as `fractions.Fraction`, and arrays hold such
    objects. A parameter that is a float of more than 10 digits is then refused: write `"1/3"` in
    place of `1 / 3`.

`method` : str, default "auto"
    How the probabilities of whole configurations are computed. "auto" takes an accurate method that
    suits the request. A named method runs or refuses, and never falls back on another. A ring has
    these:

    - "transfer" builds the whole law, one particle at a time;
    - "ordering" computes one trace by normal ordering, with no truncation;
    - "sparse" multiplies the truncated matrices of `site_matrices`;
    - "contraction" computes the same truncated trace as a tensor network;
    - "queues" sums over the choices of Martin's Algorithm 2;
    - "generator" solves the balance equations of the Markov chain.

    All but "sparse" and "contraction" allow `exact=True`. A `Segment` has "ansatz", for which
    "auto" stands there, and "generator".

`tol` : float, default 1e-12
    The relative error that "sparse" and "contraction" may make by truncation. They take the least
    `dim` for which a proved bound is below it. The checks of relations have a `tol` of their own.

`dim` : int, optional
    The number of levels 0..dim−1 at which each oscillator is cut, in place of the choice by `tol`.
    With it, "auto" takes a method that truncates. A truncated probability is never too large.

`discipline` : {"standard", "alternative"}, default "standard"
    The rule of the queues. In the standard one, a customer who arrives at a free service must take
    it. In the alternative one, of Martin's Section 7, the customer may refuse it like any other.
    That paper conjectures that both give the same law, and Aggarwal, Nicoletti and Petrov sketch a
    proof. With "alternative", "auto" takes the method "queues". Site weights allow only "standard".

`rng` : int or numpy.random.Generator, optional
    A seed, or anything else that `numpy.random.default_rng` takes. The same seed gives the same
    result, and the default gives a fresh one each time.

`executor` : concurrent.futures.Executor, optional
    Where the independent tasks of a job run, such as its chunks of samples or its primes: a pool of
    processes, say, or a Dask cluster. The default is threads on this machine. The result does not
    depend on it. A job that is not cut into tasks, such as a distribution in floats, stays on this
    machine.

`max_memory` : float, optional
    The budget of memory, in bytes. The default is 80% of what is free.

`max_seconds` : float, optional
    The budget of time, by default 900 seconds. Both budgets are compared with an estimate before
    the work starts. If you give `max_seconds`, a job that has run for three times as long, and two
    seconds more, is stopped as well.

Errors
~~~~~~

`ValueError`, `TypeError`
    An argument is bad. The message names it.

`TooLargeError`
    The job is past the budget. The message says what to raise, or what to ask instead.

`OverflowError`
    A result, such as a weight, is too large for a float. Ask for it exactly.

`TruncationWarning`
    The `dim` that you gave loses more than `tol`.
"""

from mpa import _moved

__version__ = "0.3.0"

_moved.install()

TYPE_CHECKING = False  # importing it would take longer than all else here
if TYPE_CHECKING:
    from mpa._public import *  # noqa: F403
    from mpa._public import __all__ as __all__
else:
    # Importing this file loads little, so the command can catch a Ctrl-C while the rest loads.
    del TYPE_CHECKING

    def __getattr__(name):
        if name == "__all__" or not name.startswith("_"):
            import mpa._public as public

            globals().update({each: getattr(public, each) for each in [*public.__all__, "__all__"]})
        if name not in globals():
            raise AttributeError(f"module 'mpa' has no attribute {name!r}")
        return globals()[name]

    def __dir__():
        return sorted({*__getattr__("__all__"), *globals()})
