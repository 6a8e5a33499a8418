"""What a user may say about reading the files."""

import re
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from solvers.core import units
from solvers.core.errors import InputError, at, unknown
from solvers.core.inputs import READING
from solvers.core.units import Measure
from solvers.instances.headings import IGNORE, UNUSED, meaning
from solvers.instances.roles import CUSTOMERS, MATRIX, SITES, VEHICLES, roles_in

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
# The kind of table in the file that each option names. The instance's own has no option.
KINDS = {"": CUSTOMERS, VEHICLES: VEHICLES, MATRIX: MATRIX, "time_matrix": MATRIX}
KINDS |= dict.fromkeys(["existing", "candidates", "depots"], SITES)
# The keys of the option `units`, and what each measures.
MEASURED = {
    "weight": units.LOAD,
    "capacity": units.LOAD,
    "vehicle_capacity": units.LOAD,
    "coordinates": units.LENGTH,
    "matrix": units.TRAVEL,
    "time_matrix": units.TIME,
    "service": units.TIME,
    "window": units.TIME,
    "shift": units.TIME,
    "max_duration": units.TIME,
    "max_distance": units.LENGTH,
    "opening_cost": units.MONEY,
    "fixed_cost": units.MONEY,
    "distance_cost": units.MONEY,
}


def _pairs(option: str, value: Any, form: str) -> Iterator[tuple[str, Any]]:
    """From a mapping, or from a text such as "x=East,y=North"."""
    if isinstance(value, Mapping):
        yield from ((str(key), each) for key, each in value.items())
        return
    for part in re.split(r",(?=\s*[\w.-]+\s*=)", value) if isinstance(value, str) else [value]:
        if not isinstance(part, str) or "=" not in part:
            raise InputError(f"{option}: expected {form}; got {part!r}")
        key, _, each = part.partition("=")
        yield key.strip(), each


def _role_key(name: str) -> str:
    """The role's own name, after that of a side file's option and a point."""
    option, _, role = name.rpartition(".")
    if option not in KINDS:
        raise unknown("file", option, filter(None, KINDS))
    for each in [option] if option else ["", VEHICLES]:
        valid = [IGNORE, *(known.name for known in roles_in(KINDS[each]))]
        if meant := (role,) if role in valid else meaning(role, KINDS[each]):
            return f"{each}.{meant[0]}".lstrip(".")
    raise unknown("role", role, {IGNORE, *(known.name for known in roles_in(KINDS[option]))})


def _named_columns(value: Any) -> dict[str, str]:
    named: dict[str, str] = {}
    for name, heading in _pairs("columns", value, "ROLE=HEADING, as in x=East,y=North"):
        with at("columns"):
            key = _role_key(name)
        if key.endswith(IGNORE):
            listed = heading if isinstance(heading, list | tuple) else [heading]
            heading = "|".join(map(str, [named.pop(key), *listed] if key in named else listed))
        if key in named:
            raise InputError(f"columns: {key} is given twice")
        named[key] = UNUSED if heading is None else str(heading).strip()
    return named


def _stated_units(value: Any) -> dict[str, str]:
    stated = {}
    for name, text in _pairs("units", value, "WHAT=UNIT, as in weight=t,matrix=s"):
        key = "weight" if name == "demand" else name
        if key not in MEASURED:
            raise InputError(f"units: {unknown('key', name, MEASURED)}")
        stated[key] = str(text).strip()
        measure = units.measure_in(stated[key], MEASURED[key])
        if not (measure.per or (measure.unit and measure.unit.size)):
            raise InputError(f"units: '{stated[key][:40]}' is no unit that {key} can have")
    return stated


@dataclass(frozen=True)
class Reading:
    columns: Mapping[str, str] = field(default_factory=dict)  # by role: a heading, or a position
    units: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    suspect_rows: str | None = None
    matrix_zeros: str | None = None
    strict: bool = False
    # Not the user's to say:
    option: str = ""  # that names the file, if it is not the instance's own
    inputs: frozenset[str] = frozenset()  # that the problem takes
    needs_coordinates: bool = True
    has_time_matrix: bool = False
    in_degrees: bool | None = None  # as a solution has its places, if one is being checked

    @classmethod
    def of(cls, given: Mapping[str, Any], inputs: Any = ()) -> "Reading":
        """From those of the user's options that are about the files."""
        values = {key: given[key] for key in READING if given.get(key) is not None}
        columns, stated = values.pop("columns", None), values.pop("units", None)
        strict = bool(READING["strict"].converted(values.pop("strict", False)))
        texts: dict[str, Any] = {key: str(value) for key, value in values.items()}
        for key, text in texts.items():
            if text not in READING[key].kind.schema.get("enum", [text]):
                what = "decimal mark" if key == "decimal" else f"choice for {key.replace('_', ' ')}"
                raise unknown(what, text, READING[key].kind.words)
        return cls(
            _named_columns(columns or {}),
            _stated_units(stated or {}),
            **texts,
            strict=strict,
            inputs=frozenset(inputs),
            needs_coordinates=given.get("matrix") is None,
            has_time_matrix=given.get("time_matrix") is not None,
        )

    @property
    def stated(self) -> dict[str, Any]:
        """What it takes to read the files in the same way again."""
        return {key: value for key in READING if (value := getattr(self, key)) and key != "strict"}

    def of_file(self, option: str) -> "Reading":
        """For the file that this option names."""
        return replace(self, sheet=None, option=option)

    @property
    def kind(self) -> str:
        return KINDS[self.option]

    @property
    def column_option(self) -> str:
        """That which chooses among the costs of this matrix."""
        return "time_column" if self.option == "time_matrix" else "matrix_column"

    def choosing(self, heading: str) -> str:
        """How a user chooses that cost."""
        option, flag = self.column_option, self.column_option.replace("_", "-")
        return f"choose with the option '{option}' (--{flag} {shlex.quote(heading)})"

    @property
    def named(self) -> dict[str, str]:
        """The columns that the user has named in this file."""
        keys = {key: key.rpartition(".") for key in self.columns}
        return {role: self.columns[key] for key, (of, _, role) in keys.items() if of == self.option}

    def key(self, role: str) -> str:
        """Of this file's role in the option `columns`."""
        return f"{self.option}.{role}" if self.option else role

    def flag(self, role: str, heading: object) -> str:
        """With which a user would name a column of this file."""
        return f"--columns {self.key(role)}={heading}"

    def measure(self, key: str) -> Measure | None:
        """If the user has stated it."""
        return units.measure_in(self.units[key], MEASURED[key]) if key in self.units else None
