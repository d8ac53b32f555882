"""Print pip constraints that hold each dependency at its lower bound in pyproject.toml."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for group in project["dependencies"], *project["optional-dependencies"].values():
    for requirement in group:
        if not requirement.startswith(project["name"]):
            name, bound = re.sub(r"\[.*\]", "", requirement).split(">=")
            print(f"{name}=={bound}")
