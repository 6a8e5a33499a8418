"""The instances on which the routers are measured."""

import re
from typing import NamedTuple

from running import shipped

import solvers
from solvers.instances.lookup import find_file
from solvers.instances.public_sets import public_sets


class Case(NamedTuple):
    problem: str
    file: str
    options: dict

    def read(self) -> solvers.Instance:
        return solvers.read(find_file(self.file), self.problem, **self.options)


def _cases(problem: str, names: list[str]) -> list[Case]:
    return [Case(problem, name, {}) for name in names]


def _names(title: str, start: str = "") -> list[str]:
    return [file.name for file in public_sets()[title].files if re.match(start, file.name)]


_TABLE_II = [f"CMT{number}" for number in (1, 2, 3, 4, 5, 11, 12)]
_TABLE_II += ["E-n22-k4", "E-n23-k3", "E-n30-k3", "E-n33-k4", "F-n45-k4", "F-n72-k4", "F-n135-k7"]

# No default may be chosen on these. It may on the other two Belgian files, and the other half.
HELD_OUT = {
    "x-test": _cases("routing", _names("x-test")),
    "xxl": _cases("routing", ["Antwerp2.vrp", "Ghent1.vrp", "Flanders1.vrp"]),
    "schneider": _cases("discrete-lrp", sorted(_names("schneider"))[1::2]),
}
CLASSIC = {
    "CMT": _cases("routing", [f"CMT{number}.vrp" for number in range(1, 15)]),
    "Cordeau": _cases("routing", _names("cordeau")),
    "Prodhon": _cases("discrete-lrp", _names("lrp", r"coord\d")),
    "Tuzun": _cases("discrete-lrp", _names("lrp", r"coordP\d")),
    "Barreto": _cases("discrete-lrp", _names("lrp", r"coord(Christ|Das|Gaspelle|Min)")),
    "van Heiningen": _cases("planar-lrp", [f"{name}.vrp" for name in _TABLE_II]),
    "Yumuşak": [
        Case("planar-lrp", entry.pop("file"), entry) for entry in shipped("som-paper")["instances"]
    ],
}
SETS = HELD_OUT | CLASSIC
