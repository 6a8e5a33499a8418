"""The explored parameters as factors, and the space that they span.

Each factor's scale is cut into cells of equal probability, so a configuration is a row of cell
numbers, and a uniform sample is one of uniform cells. The cell `IDLE` stands for a parameter that
has no effect. Every basis function is 0 there, which is also its mean over the other cells.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from scipy.stats import qmc

from solvers.core.arrays import Floats, Ints
from solvers.core.parameters import Choice, Parameter, Value
from tuning.study.rules import Rules
from tuning.study.unit_space import axis_of

CELLS = 2520  # which every number of choices up to ten divides
IDLE = CELLS
HIGHEST_DEGREE = 20
REMEMBERED_CASES = 2**16


def _polynomials(positions: Floats, count: int) -> Floats:
    """Of the degrees 1 to `count`, orthonormal over the cells, by Arnoldi's iteration."""
    basis = np.ones((CELLS, count + 1))
    for degree in range(1, count + 1):
        column, lower = positions * basis[:, degree - 1], basis[:, :degree]
        for _ in range(2):  # the second pass removes the first one's rounding
            column = column - lower @ (column @ lower) / CELLS
        basis[:, degree] = column / np.sqrt(np.mean(column**2))
    return basis[:, 1:]


def _contrasts(level_of_cell: Ints, count: int) -> Floats:
    indicators = level_of_cell[:, None] == np.arange(count)
    orthonormal = np.linalg.qr(np.column_stack((np.ones(CELLS), indicators)))[0]
    return np.asarray(orthonormal[:, 1:] * np.sqrt(CELLS))


class Factor:
    def __init__(self, parameter: Parameter, levels: Sequence[Value] | None = None) -> None:
        """It is uniform on the parameter's scale, or on the `levels` if a design has only those."""
        self.name, self._parameter, self._axis = parameter.name, parameter, axis_of(parameter)
        self.is_numeric = not isinstance(parameter, Choice)
        self.is_log = not isinstance(parameter, Choice) and parameter.log
        middles = (np.arange(CELLS) + 0.5) / CELLS
        if levels:
            self.values = [levels[int(middle * len(levels))] for middle in middles]
        else:
            self.values = self._axis.values(np.r_[0.0, middles[1:-1], 1.0])
        units = self._axis.units(self.values)
        self._units, self.first_cells, self.level_of_cell = np.unique(
            units, return_index=True, return_inverse=True
        )
        count = len(self._units) - 1
        if self._axis.levels:
            basis, self.degrees = _contrasts(self.level_of_cell, count), np.ones(count)
        else:
            basis = _polynomials(2 * units - 1, min(count, HIGHEST_DEGREE))
            self.degrees = np.arange(1.0, basis.shape[1] + 1)
        self.basis = np.vstack((basis, np.zeros(basis.shape[1])))

    def cells_of(self, values: list[Value]) -> Ints:
        """The first cell of the level that is nearest to each value."""
        borders = (self._units[1:] + self._units[:-1]) / 2
        return np.asarray(self.first_cells[np.searchsorted(borders, self._axis.units(values))])

    def positions(self, cells: Ints) -> Floats:
        """Of these cells' values, along the scale from 0 to 1."""
        return np.asarray(self._units[self.level_of_cell[cells]])

    def spans(self, value: Value) -> bool:
        """Whether the value is a choice, or within the range."""
        if isinstance(self._parameter, Choice):
            return value in self._parameter.choices
        return not isinstance(value, str) and self._parameter.low <= value <= self._parameter.high

    def grid(self, most: int) -> Ints:
        """Cells of distinct values from end to end. Every choice is among them."""
        if len(self.first_cells) <= most or not self.is_numeric:
            return np.asarray(self.first_cells)
        cells = np.linspace(0, CELLS - 1, most).round().astype(int)
        return np.unique(self.first_cells[self.level_of_cell[cells]])

    def bins(self, most: int) -> Ints:
        """Each cell's bin. They are about equally likely, and none splits a value."""
        if len(self.first_cells) <= most or not self.is_numeric:
            return np.asarray(self.level_of_cell)
        bins = self.first_cells[self.level_of_cell] * most // CELLS
        return np.unique(bins, return_inverse=True)[1]


class Space:
    def __init__(self, factors: list[Factor], rules: Rules, defaults: Mapping[str, Value]) -> None:
        self.factors, self._rules, self._defaults = factors, rules, defaults
        self.names = [factor.name for factor in factors]
        every = [*rules.conditions.values(), *rules.forbidden]
        named = {name for rule in every for name in rule.names}
        self._named = [at for at, name in enumerate(self.names) if name in named]
        # The factors that a condition or a forbidden combination involves.
        self.ruled = [
            at for at, name in enumerate(self.names) if name in {*named, *rules.conditions}
        ]
        self._judged = lru_cache(REMEMBERED_CASES)(self._judge)

    def dependants(self, factor: int) -> list[int]:
        """The factors that this one switches on and off, also through others."""
        names = {self.names[factor]}
        for name, condition in self._rules.conditions.items():
            if condition.names & names:
                names.add(name)
        return [at for at, name in enumerate(self.names) if name in names and at != factor]

    def cells_of(self, configurations: Sequence[Mapping[str, Value]]) -> Ints:
        """Of configurations that list only the values which have an effect."""
        cells = np.full((len(configurations), len(self.factors)), IDLE)
        for column, factor in enumerate(self.factors):
            rows = [at for at, each in enumerate(configurations) if factor.name in each]
            if rows:
                values = [configurations[at][factor.name] for at in rows]
                cells[rows, column] = factor.cells_of(values)
        return cells

    def sample(self, count: int, rng: np.random.Generator, copies: int = 1) -> list[Ints]:
        """Independent uniform samples, from one Sobol sequence and before any rule."""
        units = qmc.Sobol(copies * len(self.factors), seed=rng).random(count)
        return np.hsplit((units * CELLS).astype(int), copies)

    def _judge(self, case: tuple[int, ...]) -> list[bool]:
        """For cells of the named factors: which ruled ones act, and last if it is allowed."""
        named = (self.factors[at] for at in self._named)
        values = {each.name: each.values[cell] for each, cell in zip(named, case, strict=True)}
        active = self._rules.active({**self._defaults, **values})
        return [*(self.names[at] in active for at in self.ruled), not self._rules.broken(active)]

    def apply_rules(self, cells: Ints) -> tuple[Ints, np.ndarray]:
        """The cells with `IDLE` where a condition fails, and which rows are not forbidden."""
        if not (ruled := self.ruled):
            return cells, np.ones(len(cells), bool)
        levels, case_of_row = cells[:, self._named], np.zeros(len(cells), int)
        for at, column in zip(self._named, levels.T, strict=True):
            column[:] = self.factors[at].first_cells[self.factors[at].level_of_cell[column]]
            case_of_row = np.unique(case_of_row * CELLS + column, return_inverse=True)[1]
        cases = levels[np.unique(case_of_row, return_index=True)[1]].tolist()
        judged = np.reshape([self._judged(tuple(case)) for case in cases], (-1, len(ruled) + 1))
        applied = cells.copy()
        applied[:, ruled] = np.where(judged[case_of_row, :-1], cells[:, ruled], IDLE)
        return applied, judged[case_of_row, -1].astype(bool)
