"""The README, the manual and the docstrings say what the library does."""

import doctest
import hashlib
import itertools
import json
import re
import shlex
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import mpa
from mpa._cli.arguments import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
README = PAGES[0].read_text("utf-8")


def blocks(text):
    return re.findall(r"^```(\w+)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def check_prompts(code, names):
    test = doctest.DocTestParser().get_doctest(code, names, "page", None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False)
    assert outcome.attempted and not outcome.failed
    names.update(test.globs)


def check_commands(code, command):
    for step in code.split("$ mpa ")[1:]:
        line, shown = step.split("\n", 1)
        found = command(*shlex.split(line))
        assert found.status == 0, found.err
        assert doctest.OutputChecker().check_output(shown, found.out, doctest.ELLIPSIS), found.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_page(page, command, python, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for language, code in blocks(text):
        assert language in ("pycon", "console", "python", "sh")
        if language == "pycon":
            check_prompts(code, names)
        elif language == "console":
            check_commands(code, command)
        elif "__main__" in code:
            Path("script.py").write_text(code, "utf-8")
            python("script.py")
        elif language == "python":
            exec(code, names)
    pyplot.close("all")
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / (path or page.name)
        assert target.exists() or target.suffix == ".ipynb", target  # the build makes the notebook
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in titles]


def test_wrong_output_in_a_page_is_noticed(command):
    with pytest.raises(AssertionError):
        check_commands("$ mpa probability --q 0 12\nconfiguration  probability\n1 2  1\n", command)
    with pytest.raises(AssertionError):
        check_prompts(">>> 1 + 1\n3\n", {})


def test_the_readme_commands(command):
    first, tests = (code.strip() for language, code in blocks(README) if language == "sh")
    # After a plain install, the cached kernels that pip leaves would hide an editable one.
    assert " -e " in first
    assert tests in (ROOT / ".ci/run").read_text()
    assert "1 2 3 4        0.0748207885305" in command(first.split(".venv/bin/mpa ")[1]).out


def flags_of(parser):
    for action in parser._actions:
        yield from action.option_strings
        for inner in action.choices.values() if isinstance(action.choices, dict) else ():
            yield from flags_of(inner)


def test_nothing_is_left_out():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert set(flags_of(build_parser())) - set(re.findall(r"(?<![\w-])--?[\w-]+", manual)) <= {"-h"}
    assert f'version: "{mpa.__version__}"' in (ROOT / "CITATION.cff").read_text("utf-8")


def test_a_file_can_be_read_from_its_description(tmp_path):
    law = mpa.Ring([2, 0, 2, 2], sites=9, q="5/2").distribution(exact=True)
    law.save(tmp_path / "law")
    content = (tmp_path / "law").read_bytes()
    assert content[-32:] == hashlib.sha256(content[:-32]).digest()
    first, header, payload = content[:-32].split(b"\n", 2)
    assert first == b"mpa-asep format 1"
    size = 4 * json.loads(header)["limbs"]
    below, *above = (
        int.from_bytes(payload[start : start + size], "little")
        for start in range(0, len(payload), size)
    )
    classes = sorted({min(word[n:] + word[:n] for n in range(9)) for word in law})
    expected = law[np.array(classes)[:, ::-1]].tolist()
    assert list(map(Fraction, above, itertools.repeat(below))) == expected


def test_every_example_is_in_the_gallery():
    gallery = (ROOT / "docs/gallery.md").read_text("utf-8")
    for script in (ROOT / "examples").glob("*.py"):
        assert f"(../examples/{script.name})" in gallery
        for picture in re.findall(r'savefig\("([^"]+)"', script.read_text("utf-8")):
            assert f"(pictures/{picture})" in gallery
