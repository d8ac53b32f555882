"""`help()` is enough: every public call is explained, has an example, and is in the reference."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest
from matplotlib import pyplot

import mpa

REFERENCE = Path(__file__).parents[1] / "docs/reference.md"
SPECIAL_METHODS = ("__call__", "__getitem__")

NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (mpa, mpa.plot, mpa.macdonald)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
CLASSES = {name: each for name, each in NAMES.items() if inspect.isclass(each)}


def members(kind):
    """The public methods and properties of a class, with those that it inherits within mpa."""
    bases = [base for base in reversed(kind.__mro__) if base.__module__.startswith("mpa")]
    return {
        name: member
        for base in bases
        for name, member in vars(base).items()
        if not name.startswith("_") or name in SPECIAL_METHODS
    }


MEMBERS = {
    f"{name}.{attribute}": member
    for name, kind in CLASSES.items()
    for attribute, member in members(kind).items()
}
CALLS = {name: each for name, each in (NAMES | MEMBERS).items() if inspect.isfunction(each)}


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    """Small jobs are not compiled here, just as they are not for a user."""
    monkeypatch.setenv("MPA_COMPILE", "auto")


def sections(docstring):
    """The text under each title. What comes before the first has the title "Summary"."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring or ""), flags=re.MULTILINE)
    return dict(zip(["Summary", *parts[1::2]], parts[::2], strict=True))


def entries(section):
    """The names in a section whose entries have a type and, on the next line, a description."""
    heads = re.findall(r"^(\w[\w, ]*) : \S.*\n    \S", section, re.MULTILINE)
    return sorted(name for head in heads for name in head.split(", "))


def faults(docstring, parameters, returns):
    """What a docstring lacks, for a call that has these parameters and may return something."""
    found = sections(docstring)
    result = found.get("Returns") or found.get("Yields", "")
    holds = {
        "Summary": found["Summary"].strip(),
        "Parameters": entries(found.get("Parameters", "")) == sorted(parameters),
        "Returns": re.search(r"^    \S", result, re.MULTILINE) or not returns,
        "Examples": re.search(r"^(>>>|\.\.\.) .*\bmpa\.", found.get("Examples", ""), re.MULTILINE),
    }
    return [title for title, is_right in holds.items() if not is_right]


def parameters_of(call):
    return [name for name in inspect.signature(call).parameters if name != "self"]


def listed(page):
    """The full names in the page's autosummary tables."""
    names = set()
    for block in re.findall(r"^```\{eval-rst\}\n(.*?)^```$", page, re.MULTILINE | re.DOTALL):
        names.update(re.findall(r"^   (mpa\.[\w.]+)$", block, re.MULTILINE))
    return names


def test_the_package_shows_only_its_public_names():
    assert sorted(name for name in dir(mpa) if name[0] != "_") == sorted(mpa.__all__)


def test_every_call_is_explained():
    assert {"mpa.load", "mpa.plot.shock", "mpa.Line.window"} <= set(CALLS)
    found = {
        name: faults(call.__doc__, parameters_of(call), call.__annotations__["return"] is not None)
        for name, call in CALLS.items()
    }
    assert {name: lacks for name, lacks in found.items() if lacks} == {}


def test_every_class_is_explained():
    """Users construct the models and the queue. The library constructs the other classes."""
    constructed = mpa.Ring, mpa.WeightedRing, mpa.Line, mpa.Segment, mpa.Convoys, mpa.Queue
    found = {
        name: faults(kind.__doc__, parameters_of(kind) if kind in constructed else [], False)
        for name, kind in CLASSES.items()
    }
    assert {name: lacks for name, lacks in found.items() if lacks} == {}


def test_every_property_has_a_sentence():
    properties = {name: each for name, each in MEMBERS.items() if isinstance(each, property)}
    assert "mpa.Ring.q" in properties
    assert [name for name, each in properties.items() if not each.__doc__] == []


def test_every_attribute_is_listed():
    ring = mpa.Ring([1, 1], sites=3, q=0.5)
    made = [ring.distribution(), ring.diagram(), mpa.rational_functions([1, 1])]
    made += [mpa.rational_pattern([1, 2]), mpa.macdonald.asep((1, 0))]
    attributes = {type(each): vars(each) for each in made}
    for name, kind in CLASSES.items():
        held = attributes.get(kind) or getattr(kind, "__dataclass_fields__", {})
        public = sorted(each for each in held if not each.startswith("_"))
        assert entries(sections(kind.__doc__).get("Attributes", "")) == public, name


def test_the_package_explains_every_keyword_that_is_left_to_it():
    pointers = r"^(\w[\w, ]*) : optional\n    .*shared keyword"
    shared = {
        name
        for call in CALLS.values()
        for head in re.findall(pointers, inspect.getdoc(call), re.MULTILINE | re.IGNORECASE)
        for name in head.split(", ")
    }
    assert shared == set(re.findall(r"^`(\w+)` : ", mpa.__doc__, re.MULTILINE))


def test_the_reference_lists_every_public_name():
    assert listed(REFERENCE.read_text("utf-8")) == set(NAMES)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("q : number", "p : number", "Parameters"),
        ("q : number or SymPy expression", "q", "Parameters"),
        ("dim : int\n", "dim, levels : int\n", "Parameters"),
        ("exact, ", "", "Parameters"),
        ("    The number of levels.\n", "", "Parameters"),
        ("Returns\n", "Results\n", "Returns"),
        ("Examples\n", "Notes\n", "Examples"),
        ("mpa.oscillator", "oscillator", "Examples"),
    ],
)
def test_a_docstring_that_lacks_something_is_noticed(old, new, fault):
    spoilt = inspect.getdoc(mpa.oscillator).replace(old, new)
    assert faults(spoilt, parameters_of(mpa.oscillator), True) == [fault]


def test_a_missing_docstring_is_noticed():
    assert faults(None, ["q"], True) == ["Summary", "Parameters", "Returns", "Examples"]


def test_docstrings(tmp_path, monkeypatch):
    """The examples of public objects see only `mpa`. The others see their module too."""
    monkeypatch.chdir(tmp_path)
    found = pkgutil.walk_packages(mpa.__path__, "mpa.")
    modules = [importlib.import_module(each.name) for each in found if "__main__" not in each.name]
    public = {each.__doc__: name for name, each in (NAMES | CALLS | {"mpa": mpa}).items()}
    parser = doctest.DocTestParser()
    tests = [parser.get_doctest(text, {"mpa": mpa}, name, None, 0) for text, name in public.items()]
    for module in modules:
        tests += [
            test for test in doctest.DocTestFinder().find(module) if test.docstring not in public
        ]
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for test in tests:
        runner.run(test)
        pyplot.close("all")
    assert runner.tries > len(public)
    assert not runner.failures
