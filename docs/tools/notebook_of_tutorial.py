"""A Sphinx extension that makes the tutorial's notebook from the tutorial's page."""

import base64
import doctest
import re
from pathlib import Path
from typing import Any

from nbformat import v4, writes

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
_PICTURE = re.compile(r"!\[([^\]]*)\]\(pictures/([^)]+)\)")
_LINK = re.compile(r"(?<!!)\[([^\]]+)\]\([^)]+\)")
_SAVE = re.compile(r'^.*\.savefig\("([^"]+)".*\n', re.MULTILINE)


def notebook(page: Path) -> Any:
    """The page as cells: its prose as Markdown, and its code without prompts or output."""
    text = page.read_text("utf-8")
    drawn = set(_SAVE.findall(text))  # the notebook shows these pictures by running their code
    cells = []
    prose, *rest = _BLOCK.split(text)
    cells.append(_markdown(prose, page, drawn))
    for language, code, prose in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        cells += map(v4.new_code_cell, _sources(language, code))
        cells.append(_markdown(prose, page, drawn))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return v4.new_notebook(cells=[c for c in cells if c.source], metadata={"kernelspec": kernel})


def _markdown(prose: str, page: Path, drawn: set[str]) -> Any:
    """A notebook travels alone, so it carries its pictures, and its links become plain text."""
    attachments = {}

    def attach(picture: re.Match[str]) -> str:
        description, name = picture.groups()
        if name in drawn:
            return ""
        data = (page.parent / "pictures" / name).read_bytes()
        attachments[name] = {"image/png": base64.b64encode(data).decode()}
        return f"![{description}](attachment:{name})"

    source = _LINK.sub(r"\1", _PICTURE.sub(attach, prose))
    return v4.new_markdown_cell(source.strip(), attachments=attachments)


def _sources(language: str, code: str) -> list[str]:
    """A cell shows only its last value, so a block of prompts is cut after each output."""
    if language != "pycon":
        return [_SAVE.sub("", code).strip()]
    sources = [""]
    for example in doctest.DocTestParser().get_examples(code):
        sources[-1] += example.source
        if example.want:
            sources.append("")
    return [source.strip() for source in sources]


def _write(app: Any) -> None:
    page = Path(app.srcdir, "tutorial.md")
    page.with_suffix(".ipynb").write_text(writes(notebook(page)), "utf-8")


def setup(app: Any) -> dict[str, Any]:
    app.connect("builder-inited", _write)
    return {"parallel_read_safe": True}
