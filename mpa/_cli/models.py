"""The flags that choose a model, and how a command names that model in its output."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any, TypeAlias

import mpa
from mpa._cli.flags import flag, limits, listed, solver, wholes
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._runtime.budget import Budget

Finite: TypeAlias = "mpa.Ring | mpa.WeightedRing | mpa.Segment"
AnyModel: TypeAlias = "Finite | mpa.Line"

FLAGS = {
    "weights": flag(
        "one for each site of a ring, such as 1,2,1/3 or 5,1x9: the law of the t-PushTASEP",
        "X,X,...",
        type=listed,
    ),
    "densities": flag("of the types on the infinite line, such as 0.2,0.3", "R,R,...", type=listed),
    "alpha": flag("rate at which type 1 enters an open segment, which drifts RIGHT", "A"),
    "beta": flag("rate at which it leaves at the far end", "B"),
    "gamma": flag("rate at which it leaves at the end where it entered (default: 0)", "G"),
    "delta": flag("rate at which it enters at the far end (default: 0)", "D"),
    "trapped": flag("counts of the types 2..N in a segment", "K,K,...", type=wholes),
    "drift": flag("of a segment (default: right, unlike a ring)", choices=("right", "left")),
}

# The flags that belong to each kind of model.
_OWN = {
    "a ring": ("counts", "weights"),
    "the line": ("densities",),
    "a segment": ("alpha", "beta", "gamma", "delta", "trapped", "drift"),
}
SEGMENT = " ".join(_OWN["a segment"])
FINITE = f"counts sites q! weights {SEGMENT}"
ANY = f"{FINITE} densities"


def given(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of these flags that the user gave, with their values."""
    values = {name: getattr(options, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def kind_of(options: Namespace) -> str | None:
    """The kind of model that the flags describe, if they describe one."""
    flags = {kind: list(given(options, *names)) for kind, names in _OWN.items()}
    kinds = [kind for kind in flags if flags[kind]]
    if len(kinds) > 1:
        first, second = (f"--{flags[kind][0]} is for {kind}" for kind in kinds[:2])
        raise ValueError(f"{first} and {second}; choose one model")
    return kinds[0] if kinds else None


def model_of(options: Namespace) -> AnyModel:
    if kind_of(options) == "the line":
        return mpa.Line(options.densities, q=options.q)
    return finite_of(options)


def finite_of(options: Namespace) -> Finite:
    """The model of a command that has no use for the line, or has dealt with it."""
    if kind_of(options) == "a segment":
        return segment_of(options, options.sites)
    if options.counts is None:
        raise ValueError(f"give {_choices(options)}")
    if getattr(options, "weights", None) is None:
        return mpa.Ring(options.counts, options.sites, q=options.q)
    if options.sites not in (None, len(options.weights)):
        raise ValueError(f"--sites is {options.sites}, but --weights has {len(options.weights)}")
    return mpa.WeightedRing(options.counts, options.weights, q=options.q)


def segment_of(options: Namespace, sites: Any) -> "mpa.Segment":
    if sites is None or options.alpha is None or options.beta is None:
        raise ValueError("a segment needs --sites, --alpha and --beta")
    return mpa.Segment(sites, q=options.q, **given(options, *_OWN["a segment"]))


def _choices(options: Namespace) -> str:
    """The ways in which this command can be given a model."""
    offered = [f"--{names[0]} for {kind}" for kind, names in _OWN.items() if names[0] in options]
    return ", or ".join(offered)


def head(model: AnyModel, options: Namespace) -> dict[str, Any]:
    """The members of a JSON object that describe the model."""
    if isinstance(model, mpa.Line):
        return {"densities": options.densities, "q": options.q}
    if isinstance(model, mpa.Segment):
        rates = given(options, *_OWN["a segment"])
        return {"sites": model.sites, "q": options.q, **rates, "drift": model.drift}
    ring = {"counts": model.counts, "sites": model.sites, "q": options.q}
    return ring | given(options, "weights")


def caption(model: AnyModel, options: Namespace) -> str:
    """The start of a table's title."""
    if isinstance(model, mpa.Ring | mpa.WeightedRing):
        return f"{model._frame.caption}, q = {options.q}"
    lattice = model._lattice
    return f"{model!r} ({lattice.hole} is a hole)" if lattice.supply[-1] else repr(model)


def solver_of(model: AnyModel, options: Namespace) -> dict[str, Any]:
    """The keywords with which this model computes probabilities."""
    if isinstance(model, mpa.Ring | mpa.WeightedRing):
        return solver(options)
    _refuse_ring_flags(options)
    method = {"method": options.method} if isinstance(model, mpa.Segment) else {}
    if options.method != "auto" and not method:
        raise ValueError("the line has only one method; leave out --method")
    return {**method, "exact": options.exact, **limits(options)}


def _refuse_ring_flags(options: Namespace) -> None:
    if getattr(options, "dim", None) is not None:
        raise ValueError("--dim is for a ring; nothing is truncated here, so leave it out")
    if options.discipline != "standard":
        raise ValueError("--discipline is for the queues of a ring; leave it out")


def samples(model: AnyModel, size: int, options: Namespace) -> Iterable[Array]:
    """So many samples, in batches of rows."""
    if isinstance(model, mpa.Ring | mpa.WeightedRing):
        budget = Budget(**limits(options))
        return model._batches(size, options.seed, options.discipline, None, budget, kept=False)
    _refuse_ring_flags(options)
    if isinstance(model, mpa.Segment):
        return [model.sample(size, options.seed, **limits(options))] if size else []
    if options.sites is None:
        raise ValueError("a sample of the line needs --sites, the length of its window")
    length = inputs.whole(options.sites, "--sites", 1)
    rng = inputs.random_generator(options.seed)
    return (model.sample(length, rng, **limits(options))[None] for _ in range(size))
