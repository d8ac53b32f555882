"""`mpa correlation`: the law of a few sites, on any model."""

import math
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterable, Sequence
from typing import Any

import mpa
from mpa._cli import answers, flags, models
from mpa._cli.answers import Answer, Row, entries, event
from mpa._cli.flags import BUDGET, flag, limits, number
from mpa._cli.models import AnyModel
from mpa._reading import inputs, words
from mpa._states.system import Frame

_USUAL_DISTANCES = range(-10, 11)  # on the line, which has no last one


def _numbers(text: str) -> list[float]:
    try:
        return [number(part) for part in text.split(",")]
    except ArgumentTypeError:
        raise ArgumentTypeError(f"{text!r} is not a list of whole numbers such as 1,2,5") from None


def distances(text: str) -> Sequence[int] | str:
    """A list such as 1,2,5, a range such as -3..3 with both its ends, or the word all."""
    if text == "all":
        return text
    try:
        first, dots, last = text.partition("..")
        if dots:
            return range(int(first), int(last) + 1)
        return [inputs.whole(each, "each", -math.inf) for each in _numbers(text)]
    except ValueError:
        raise ArgumentTypeError(
            f"give whole numbers such as 1,2,5 or -3..3, not {text!r}"
        ) from None


_FLAGS = {
    **models.FLAGS,
    "distance": flag(
        "the law of two sites this far apart, such as 1,2,5 or -3..3 or all (default: 1)",
        "D,D,...",
        type=distances,
    ),
    "window": flag("the law of this many consecutive sites", "R", type=number),
    "profile": flag("the law of the other sites, given this label at site 0", "A"),
    "shock": flag("the density at each --distance from a shock on the line", action="store_true"),
    "word": flag("the probability of these labels; may be repeated", "WORD", action="append"),
    "at": flag(
        "the sites of every --word, or repeated for each in turn (default: 0,1,2,...)",
        "S,S,...",
        type=_numbers,
        action="append",
    ),
    "formula": flag("give each --word as a function of q, in place of --q", action="store_true"),
    "format": flags.ANY_FORMAT,
}


def register(group: Any) -> None:
    model = models.ANY.replace("q!", "q")
    questions = "distance window profile shock word at start formula"
    names = f"{model} {questions} exact format limit all {BUDGET}"
    flags.add(group, correlation, names, "--counts 1x20 --q 0.3 --word 5,10,15", _FLAGS)


def correlation(options: Namespace) -> int:
    """The law of a few sites, on a ring of any size, the line or an open segment.

    Give one of --distance, --window, --profile, --shock and --word. On the line, --profile and
    --shock take their distances from --distance. Type N+1 is a hole.
    """
    question = _question(options)
    if options.formula:
        return _formulas(options)
    if options.q is None:
        raise ValueError("give --q, or --formula with a --word for a function of q")
    model = models.model_of(options)
    return answers.show(model, _ANSWERS[question](model, options), options)


def _question(options: Namespace) -> str:
    """The one question that the flags ask."""
    asked = list(models.given(options, "distance", "window", "profile", "word"))
    if options.shock:
        asked.append("shock")
    if options.densities is not None and {"profile", "shock"} & set(asked):
        asked = [name for name in asked if name != "distance"]
    if len(asked) > 1:
        both = " and ".join(f"--{name}" for name in asked)
        raise ValueError(f"{both} are different questions; ask one at a time")
    if not options.word and (options.formula or options.at is not None):
        needy = "--formula" if options.formula else "--at"
        raise ValueError(f"{needy} needs a --word, such as 2,1")
    if options.start != 0 and (options.at is not None or options.shock):
        raise ValueError("--start has no use with --at or --shock, which name their own sites")
    return asked[0] if asked else "distance"


def _start(options: Namespace) -> int:
    return inputs.whole(options.start, "--start", -math.inf)


def _settings(options: Namespace) -> dict[str, Any]:
    return {"exact": options.exact, **limits(options)}


def _distances(model: AnyModel, options: Namespace, usual: Sequence[int]) -> Sequence[int]:
    if options.distance != "all":
        return usual if options.distance is None else options.distance
    if isinstance(model, mpa.Line):
        raise ValueError("the line has no last site; give a range such as --distance 1..100")
    behind = _start(options) if isinstance(model, mpa.Segment) else 0
    return range(1, model.sites - behind)


def _pairs(model: AnyModel, options: Namespace) -> Answer:
    start = _start(options)
    wanted = _distances(model, options, usual=[1])
    table = model.correlation(wanted, start, **_settings(options))
    return Answer(
        f"the first label at site {start}, and the second at the distance",
        ["distance", "first", "second"],
        entries(table, wanted),
        table.size,
        lambda distance, *labels: f"P({event([start, start + int(distance)], labels)})",
    )


def _profile(model: AnyModel, options: Namespace) -> Answer:
    start = _start(options)
    seen = model._lattice.checked_label(options.profile)
    wanted: Sequence[int]
    if isinstance(model, mpa.Segment):
        raise ValueError("a segment has no --profile; use --distance, or 'mpa densities'")
    if isinstance(model, mpa.Line):
        wanted = _distances(model, options, _USUAL_DISTANCES)
        table = model.profile(seen, wanted, **_settings(options))
    else:
        wanted = range(model.sites)
        origin: dict[str, Any] = {"start": start} if isinstance(model, mpa.WeightedRing) else {}
        table = model.profile(seen, **origin, **_settings(options))
    condition = rf"\eta_{{{start}}} = {seen}" if start else rf"\eta_0 = {seen}"
    return Answer(
        f"given the label {seen} at site {start}",
        ["distance", "label"],
        entries(table, wanted),
        table.size,
        lambda distance, label: rf"P({event([start + int(distance)], [label])} \mid {condition})",
    )


def _shock(model: AnyModel, options: Namespace) -> Answer:
    if not isinstance(model, mpa.Line):
        raise ValueError("--shock needs a line of two types, such as --densities 0.25,0.25")
    wanted = _distances(model, options, _USUAL_DISTANCES)
    table = model.shock(wanted, **_settings(options))
    return Answer(
        "the density at each distance from the particle that marks the shock",
        ["distance"],
        entries(table, wanted),
        table.size,
        lambda distance: rf"\rho_{{{distance}}}",
        quantity="density",
    )


def _on_sites(sites: Sequence[int], rows: Iterable[Row], total: int) -> Answer:
    names = [f"site{site}" for site in sites]
    return Answer("labels on sites", names, rows, total, lambda *row: f"P({event(sites, row)})")


def _window(model: AnyModel, options: Namespace) -> Answer:
    start = _start(options)
    width = inputs.whole(options.window, "--window", 1)
    table = model.window(width, start, **_settings(options))
    return _on_sites(range(start, start + width), entries(table), table.size)


def _patterns(types: int, options: Namespace) -> list[tuple[list[int], list[int]]]:
    """Each --word, with its sites."""
    read = (words.read_one(word, "--word") for word in options.word)
    batch = [words.with_holes(word, types, "--word").tolist() for word in read]
    start = _start(options)
    places = options.at or [range(start, start + len(batch[0]))]
    if len(places) == 1:
        places = places * len(batch)
    if len(places) != len(batch):
        raise ValueError("give --at once for all the words, or once for each --word")
    patterns = []
    for word, sites in zip(batch, places, strict=True):
        if len(word) != len(sites):
            raise ValueError(
                f"each --word must have {len(sites)} labels, one for each site; "
                "separate them by commas"
            )
        patterns.append((word, [inputs.whole(site, "--at", -math.inf) for site in sites]))
    return patterns


def _listed(patterns: list[tuple[list[int], list[int]]], values: list[Any]) -> Answer:
    """A column for each site that some word uses, and a row for each word."""
    columns = list(dict.fromkeys(site for _, sites in patterns for site in sites))
    by_site = (dict(zip(sites, word, strict=True)) for word, sites in patterns)
    rows = [[labels.get(site) for site in columns] for labels in by_site]
    return _on_sites(columns, zip(rows, values, strict=True), len(rows))


def _words(model: AnyModel, options: Namespace) -> Answer:
    patterns = _patterns(model._lattice.hole - 1, options)
    values = [model.marginal(word, sites, **_settings(options)) for word, sites in patterns]
    return _listed(patterns, values)


def _formulas(options: Namespace) -> int:
    if options.q is not None or options.at is not None:
        raise ValueError("--formula is for every q, on consecutive sites; leave out --q and --at")
    if models.kind_of(options) != "a ring" or options.weights is not None:
        raise ValueError("--formula is for a ring without weights; give --counts, or else --q")
    frame = Frame.of(options.counts, options.sites)
    patterns = _patterns(len(frame.counts), options)
    functions = [
        mpa.rational_marginal(word, frame.counts, frame.sites, **limits(options))
        for word, _ in patterns
    ]
    head = {"counts": frame.counts, "sites": frame.sites}
    return answers.show_under(frame.caption, head, _listed(patterns, functions), options)


_ANSWERS = {
    "distance": _pairs,
    "window": _window,
    "profile": _profile,
    "shock": _shock,
    "word": _words,
}
