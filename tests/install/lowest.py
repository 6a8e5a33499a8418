"""Prints the lowest version that pyproject.toml allows of each dependency, as pip's constraints."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
for dependency in project["dependencies"]:
    print(*re.match(r"([\w-]+).*?>=([\d.]+)", dependency).groups(), sep="==")
