"""Sphinx's settings. `python -m sphinx -W docs build/manual` builds the manual."""

import sys
from pathlib import Path

import mpa

sys.path.insert(0, str(Path(__file__).parent / "tools"))

project = "mpa"
release = mpa.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "notebook_of_tutorial",
]
exclude_patterns = ["tools"]
templates_path = ["tools/templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # so that a quoted word can be pasted into Python

# The reference has a page for each call, made from its docstring.
default_role = "code"
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"mpa {release}"
html_show_copyright = False
html_show_sourcelink = False
html_copy_source = False
