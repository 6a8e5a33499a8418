"""How a problem describes itself. The built-in ones and a user's do so in the same way."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.dataset import Dataset, Names
from solvers.core.errors import InputError, at
from solvers.core.fingerprint import is_ours
from solvers.core.globe import Globe
from solvers.core.inputs import INPUT_OPTIONS, READING, all_options
from solvers.core.options import Option, Options

Solution = dict[str, Any]  # the problem's keys of a solution file, as plain lists


class Verdict(NamedTuple):
    """The independent check's answer. The objective is NaN where it cannot be computed."""

    objective: float
    violations: list[str]


class Built(NamedTuple):
    """What `build` may return in place of the bare data, to say more about it."""

    data: Any
    options: dict[str, Any]  # as they are stored, with those that the source stated
    names: Names | None = None  # of its customers and facilities, if they are not the source's
    digest: str = ""  # of whatever decides the data beside the dataset and those options


@dataclass(frozen=True, eq=False)
class Layout:
    """How an instance's solutions read as sites. Tables, GeoJSON and maps follow from it.

    Such a solution has `facilities`, and maybe one of `assignment`, `flows` and `routes`.
    """

    xy: Floats  # of the customers; NaN where only distances are known
    weights: Floats | None = None
    _: KW_ONLY
    pairs: Ints | None = None  # if what is assigned are flows between these points
    existing: int = 0  # how many of the first facilities were there before
    closes_unused: bool = False  # whether a facility that serves nobody is closed
    distance: str = "euclidean"
    globe: Globe | None = None
    # What serving each customer costs in a solution, if that is not its distance in the plane.
    assignment_costs: Callable[[Solution], Floats] | None = None
    cost_name: str = "distance"
    # The rest are for routes.
    matrix: Floats | None = None  # between all stops: the customers, then the depots
    service: Floats | None = None
    pace: float | None = None  # the distance driven in a minute
    vehicle_types: Any = None
    has_one_fixed_depot: bool = False
    open_routes: bool = False  # whether they end at their last customer
    # For each route of a solution, its `start`, `end`, `duration` and `stops`.
    schedule: Callable[[Mapping[str, Any]], list[dict[str, Any]]] | None = None
    fixed_depots: int = 1  # how many places a `.sol` counts before the customers
    vehicle_depots: Ints | None = None  # of several fixed depots, the one of each vehicle in turn


@dataclass(frozen=True, eq=False)
class Problem:
    """It has either its own `read`, or a `build` that takes what locatune's readers deliver."""

    name: str
    _: KW_ONLY
    # From the data and a solution, its objective and a sentence for each rule that it breaks.
    check: Callable[[Any, Any], tuple[float, Sequence[str]]]
    # Both give the data that algorithms get.
    read: Callable[[Path, Options], Any] | None = None
    build: Callable[[Dataset, Options], Any] | None = None
    inputs: Sequence[str] = ()  # that `build` takes beside the customers
    options: Sequence[Option] = ()
    maximise: bool = False
    summary: str = ""
    default_algorithm: str | None = None  # else the first that is registered
    # The solution to store, from the data and what an algorithm offered.
    complete: Callable[[Any, Any], Mapping[str, Any]] | None = None
    layout: Callable[[Any], Layout] | None = None
    # Small data on which an algorithm is run once to load its kernels.
    sample: Callable[[], Any] | None = None
    # The parts that an instance's options add to its name, from all of them and from the user's.
    label: Callable[[Options, Options], list[str]] | None = None
    # A row for each point, by which the catalogue recognises the data.
    rows: Callable[[Any], Floats] | None = None
    # What a generator's bare points lack for this problem, given the user's options.
    extend_generated: Callable[[Dataset, np.random.Generator, Options], Dataset] | None = None
    # Numbers or words that describe the data, for a study's formulas and its report.
    features: Callable[[Any], Mapping[str, float | str]] | None = None
    # A cost that no solution is below.
    lower_bound: Callable[[Any], float] | None = None
    # The cost with the existing sites alone, if there are any and they reach every customer.
    cost_before: Callable[[Any], float | None] | None = None
    # What an algorithm offered from the plane, with its sites at their best on the globe.
    onto_globe: Callable[[Any, Any], Any] | None = None
    searches_globe: bool = False  # whether its default algorithm does, and not only the plane

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w[\w.+-]*", self.name):
            raise InputError(f"a problem's name is one word, maybe with hyphens, not '{self.name}'")
        with at(f"the problem {self.name}"):
            if (self.read is None) == (self.build is None):
                raise InputError("give either 'read' or 'build'")
            if isinstance(self.options, Option) or isinstance(self.inputs, str):
                raise InputError("'options' and 'inputs' are lists, even of one")
            if self.read and (self.inputs or self.extend_generated):
                raise InputError("'inputs' and 'extend_generated' need 'build' in place of 'read'")
            if self.maximise and (self.lower_bound or self.cost_before):
                raise InputError("'lower_bound' and 'cost_before' are for a cost to minimise")
            self._require_free_names()

    def _require_free_names(self) -> None:
        """locatune's readers act on some options by their names."""
        ours = (INPUT_OPTIONS | READING) if self.build else {}
        for name, option in self.declared.items():
            if ours.get(name, option) is not option:
                raise InputError(f"the option '{name}' belongs to locatune's readers and inputs")

    @cached_property
    def declared(self) -> dict[str, Option]:
        """All its options, with those that its inputs bring."""
        return all_options(self.inputs, self.options)

    @property
    def is_built_in(self) -> bool:
        """What a user's functions return is checked, and what they get is copied."""
        return is_ours(self.check)

    @property
    def steps(self) -> list[Callable[..., Any]]:
        """The functions that decide a run's result."""
        steps = self.read, self.build, self.onto_globe, self.complete, self.check
        return [step for step in steps if step]
