import ast
import graphlib
import inspect
from pathlib import Path

import mpa

PACKAGE = Path(mpa.__file__).parent
LAYERS = "_moved _runtime _numbers _text _reading _states _algebra _queues _solvers _lines"
LAYERS += " _speeds _segment _correlations _validation _results _models _macdonald macdonald"
LAYERS += " _pictures plot _public __init__ _cli __main__"


def imports():
    """For each module, the modules of the package that it imports."""
    paths = {
        ".".join(p.relative_to(PACKAGE).with_suffix("").parts): p for p in PACKAGE.rglob("*.py")
    }
    found = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import) and node.names[0].name == "mpa":
                found[name].add("__init__")
            elif isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "mpa":
                sources = [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
                found[name] |= {each.removeprefix("mpa.") for each in sources} & set(paths)
    return found


def test_imports_run_one_way():
    graph, layer = imports(), LAYERS.split().index
    graphlib.TopologicalSorter(graph).prepare()  # raises on a cycle
    assert "_solvers.methods" in graph["_models.ring_base"]
    for name, others in graph.items():
        assert all(layer(other.split(".")[0]) <= layer(name.split(".")[0]) for other in others), (
            name
        )


def test_the_judges_share_no_solver():
    graph = imports()
    for judge in (
        {"_solvers.generator", "_solvers.balance", "_solvers.pushing"},
        {"_solvers.queues"},
    ):
        used = {each for name in judge for each in graph[name]} - judge
        assert {x for x in used if x.startswith(("_solvers", "_algebra"))} == {"_solvers.job"}


def loose_comparisons(source):
    """`approx(rel=...)` without `abs=` also allows 1e-12, and so checks less than it says."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("approx"):
            keywords = {keyword.arg for keyword in node.keywords}
            if ("rel" in keywords or len(node.args) == 2) and "abs" not in keywords:
                yield node


def test_no_relative_tolerance_hides_an_absolute_one():
    assert list(loose_comparisons("pytest.approx(1e-20, rel=1e-15)"))
    for path in Path(__file__).parent.rglob("*.py"):
        assert [node.lineno for node in loose_comparisons(path.read_text("utf-8"))] == [], path


def test_every_call_with_a_time_limit_is_held_to_it():
    public = [getattr(mpa, name) for name in mpa.__all__] + [mpa.macdonald.Polynomial]
    calls = [each for each in public if inspect.isfunction(each)]
    for kind in filter(inspect.isclass, public):
        members = inspect.getmembers(kind, inspect.isfunction)
        calls += [member for name, member in members if name[0] != "_" or name == "__call__"]
    limited = [call for call in calls if "max_seconds" in inspect.signature(call).parameters]
    assert limited
    assert [call.__qualname__ for call in limited if not hasattr(call, "is_budgeted")] == []
