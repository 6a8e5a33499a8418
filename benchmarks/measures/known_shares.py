"""Noisy test functions whose Sobol indices are known, dressed as solvers on unlike instances.

A function takes points of the unit cube. Its parameters reach that cube through linear and log
scales, integers and choices. The analysis' constants were chosen on `DEVELOPMENT` alone.
"""

import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.stats import qmc

from solvers.core.parameters import Choice, Integer, Real
from tuning.sensitivity.factors import Factor, Space
from tuning.sensitivity.model import Runs, relative_costs
from tuning.study import designs
from tuning.study.rules import declared_rules
from tuning.study.unit_space import UnitSpace, axis_of

INSTANCES = 12
TRUTH_POINTS = 2**17
PI = np.pi


def _parameter(number: int, kind: str) -> Real | Choice:
    """r is a real, l a real on a log scale, i an integer, a digit so many choices, and w a real
    that acts only with the first choice of parameter 0."""
    name = f"p{number}"
    if kind.isdigit():
        return Choice(name, "a", tuple("abcdefghi"[: int(kind)]))
    if kind == "i":
        return Integer(name, 1, 1, 12)
    if kind == "l":
        return Real(name, 1.0, 1e-3, 10.0, log=True)
    return Real(name, 1.5, -2.0, 5.0, when={"p0": ("a",)} if kind == "w" else {})


def _chosen(units: np.ndarray, *effects: float) -> np.ndarray:
    return np.array(effects)[(units * len(effects)).astype(int).clip(0, len(effects) - 1)]


class Case:
    def __init__(self, kinds: str, function: Callable, noise: float = 0.5) -> None:
        """`noise` is the standard deviation of a run's own noise, over the function's."""
        self.parameters = {each.name: each for each in map(_parameter, itertools.count(), kinds)}
        self._function, self._noise = function, noise
        self.rules = declared_rules(self.parameters)
        self.defaults = {name: each.default for name, each in self.parameters.items()}

    def snapped(self, points: np.ndarray) -> np.ndarray:
        """Each integer and choice at the middle of its cell."""
        points = points.copy()
        for column, each in zip(points.T, self.parameters.values(), strict=True):
            count = len(each.choices) if each.kind == "choice" else each.high - each.low + 1
            if each.kind != "real":
                column[:] = (np.minimum(np.floor(column * count), count - 1) + 0.5) / count
        return points

    @cached_property
    def _sample(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        points = qmc.Sobol(2 * len(self.parameters), seed=0).random(TRUTH_POINTS)
        first, second = map(self.snapped, np.hsplit(points, 2))
        return first, second, self._function(first.T)

    @cached_property
    def totals(self) -> np.ndarray:
        """By Jansen's estimator on the function itself, to about three decimals."""
        first, second, values = self._sample
        redrawn = (np.where(own, second, first) for own in np.eye(first.shape[1], dtype=bool))
        squares = [np.mean((self._function(each.T) - values) ** 2) for each in redrawn]
        return np.array(squares) / (2 * values.var() or 1.0)

    def costs(self, points: np.ndarray, blocks: np.ndarray, seed: int) -> np.ndarray:
        """The blocks take the instances in turn. These differ 1,000-fold in level, threefold in
        amplitude, and in a slope of their own for each parameter, whose mean is 0. A block has its
        luck. A run's noise is skewed, and is larger where the function is."""
        rng, values, instances = np.random.default_rng(seed), self._sample[2], blocks % INSTANCES
        signal = (self._function(self.snapped(points).T) - values.mean()) / (values.std() or 1.0)
        slopes = rng.normal(0, 1 / np.sqrt(points.shape[1]), (INSTANCES, points.shape[1]))
        own = ((slopes - slopes.mean(axis=0))[instances] * (self.snapped(points) - 0.5)).sum(axis=1)
        amplitudes = rng.permutation(np.linspace(0.5, 1.5, INSTANCES))[instances]
        luck = rng.normal(0, 1, blocks.max() + 1)[blocks]
        noise = (rng.gamma(4, 0.5, len(points)) - 2) * self._noise * (1 + 0.5 * np.tanh(signal))
        levels = np.geomspace(10, 10_000, INSTANCES)[instances]
        return levels * (1 + 0.03 * (amplitudes * signal + own + luck + noise))

    @property
    def space(self) -> Space:
        return Space(list(map(Factor, self.parameters.values())), self.rules, self.defaults)

    def runs(self, count: int, seed: int) -> Runs:
        """Of locatune's default design, with each cost relative to its instance's level."""
        unit_space = UnitSpace(self.parameters, self.rules, self.defaults)
        design = enumerate(designs.sampled_blocks(unit_space, designs.SOBOL, seed, INSTANCES))
        listed = ((number, values) for number, block in design for values in block)
        numbers, configurations = zip(*itertools.islice(listed, count), strict=True)
        points = np.transpose(
            [
                axis_of(each).units([values.get(name, each.default) for values in configurations])
                for name, each in self.parameters.items()
            ]
        )
        blocks = np.array(numbers)
        costs, instances = self.costs(points, blocks, seed), blocks % INSTANCES
        cells = self.space.cells_of(configurations)
        return Runs(cells, relative_costs(costs, instances), blocks, instances)


def _g(x: np.ndarray, *importances: float) -> np.ndarray:
    own = np.array(importances)[:, None]
    return ((np.abs(4 * x[: len(own)] - 2) + own) / (1 + own)).prod(axis=0)


def _ishigami(x: np.ndarray) -> np.ndarray:
    first, second, third = PI * (2 * x[:3] - 1)
    return np.sin(first) * (1 + 0.1 * third**4) + 7 * np.sin(second) ** 2


def _borehole(x: np.ndarray) -> np.ndarray:
    low = np.array([0.05, 100, 63070, 990, 63.1, 700, 1120, 9855])[:, None]
    high = np.array([0.15, 50000, 115600, 1110, 116, 820, 1680, 12045])[:, None]
    well, reach, upper, head, lower, foot, length, conductivity = low + (high - low) * x[:8]
    ratio = np.log(reach / well)
    resistance = 1 + 2 * length * upper / (ratio * well**2 * conductivity) + upper / lower
    return 2 * PI * upper * (head - foot) / (ratio * resistance)


def _friedman(x: np.ndarray) -> np.ndarray:
    return 10 * np.sin(PI * x[0] * x[1]) + 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4]


def _heuristic(x: np.ndarray) -> np.ndarray:
    """A choice moves the best value of a real, another has a cliff, and two trade off."""
    best = _chosen(x[0], 0.2, 0.5, 0.8)
    bowl = 6 * (x[1] - best) ** 2 + 1.5 / (1 + np.exp(25 * (x[2] - 0.2)))
    return bowl + 2 * np.abs(x[3] + x[4] - 1) + _chosen(x[5], 0, 0.5, 0.1, 0.8) + 0.4 * x[6]


def _switched(x: np.ndarray) -> np.ndarray:
    when_first = 3 * np.cos(5 * x[1]) + 4 * x[2] * x[3]
    return np.where(x[0] < 0.5, when_first, 0.5) + 2 * np.sqrt(x[3]) + _chosen(x[4], 1, 0, 1.5)


REPORTED = {
    "ishigami": Case("rlr3ri2l", _ishigami),
    "sobol-g": Case("rlrlrr3i2r", lambda x: _g(x, 0, 1, 4.5, 9, 99, 99)),
    "borehole": Case("lrrlririr3", _borehole),
    "friedman": Case("rlrir32rlr", _friedman, noise=1.0),
    "heuristic": Case("3lrrl4irr2lr", _heuristic),
    "conditional": Case("2wwl3rir", _switched),
}
NOTHING = Case("rlr3ri2lrr", lambda x: 0 * x[0], noise=1.0)
DEVELOPMENT = {
    "ridge": Case("rrlr3rir", lambda x: np.exp(-3 * (x[0] + x[1] - x[2] - 0.4) ** 2) + 0.3 * x[3]),
    "waves": Case(
        "rlrr2irrlr", lambda x: np.cos(9 * x[0]) + np.cos(6.3 * x[1]) * np.cos(6.3 * x[2])
    ),
    "corner": Case("rrrrlri3r", lambda x: (1 + x[0] + 0.8 * x[1] + 0.5 * x[2] + 0.3 * x[3]) ** -4),
    "steps": Case(
        "4rrl3rrirr2r", lambda x: _chosen(x[0], 0, 1, 3, 1) * (x[1] > 0.6) + x[2] ** 6 * 3
    ),
    "triple": Case("rrrlrrir", lambda x: 20 * (x[:3] - 0.5).prod(axis=0) + x[3] + 0.5 * x[4], 1.0),
    "largest": Case("rlrri3rrlr", lambda x: np.maximum(x[0], 0.8 * x[1]) + np.minimum(x[2], x[3])),
    "many": Case("rrrrrrlllii3", lambda x: ((x - 0.3) ** 2).sum(axis=0) + x[0] * x[1], 0.2),
    "peak": Case("rlrrr3ir", lambda x: (1 / (0.1 + (x[:4] - 0.35) ** 2)).prod(axis=0), 0.1),
    "branch": Case(
        "3wrrlrir", lambda x: np.where(x[0] < 1 / 3, 6 * x[1] ** 2, 1) + np.sin(4 * x[2])
    ),
}
