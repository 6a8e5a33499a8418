"""An exploration's runs, analysed as a whole, for each budget, and for each group of instances."""

import json
from functools import cached_property

import numpy as np
import pandas as pd

from solvers.core.arrays import Floats, Ints
from tuning.report.groups import Grouping, budgets_in_order, groupings
from tuning.report.selection import Explored
from tuning.results.explored_space import read_space
from tuning.sensitivity import responses
from tuning.sensitivity.analysis import FULL, LIGHT, Analysis, Effort
from tuning.sensitivity.factors import Factor, Space
from tuning.sensitivity.model import Runs, relative_costs
from tuning.sensitivity.region import Region, robust_region

LEAST_SECONDS = 1e-6
MOST_BUDGETS = 6  # that are analysed, the largest


class Part:
    """Some runs with one budget. `cells` has their configurations."""

    def __init__(
        self, space: Space, design: str, runs: pd.DataFrame, cells: Ints, effort: Effort
    ) -> None:
        self.space, self.design, self._effort = space, design, effort
        blocks = runs.groupby(["instance", "seed"], sort=False).ngroup().to_numpy()
        order = np.argsort(blocks, kind="stable")
        self.runs, self.cells, self._blocks = runs.iloc[order], cells[order], blocks[order]
        self.is_ok = (self.runs.status == "ok").to_numpy()
        self._curves: dict[int, responses.Curve] = {}

    def _analysis(
        self, response: Floats, counted: np.ndarray, effort: Effort, failures: Analysis | None
    ) -> Analysis:
        instances = pd.factorize(self.runs.instance[counted])[0]
        runs = Runs(self.cells[counted], response, self._blocks[counted], instances)
        return Analysis(self.space, runs, effort, failures, self.design)

    @cached_property
    def failures(self) -> Analysis | None:
        if self.is_ok.all():
            return None
        return self._analysis(1.0 - self.is_ok, np.ones_like(self.is_ok), LIGHT, None)

    @cached_property
    def cost(self) -> Analysis:
        good = self.runs[self.is_ok]
        costs = good.objective.where(~good.maximise, -good.objective).to_numpy()
        response = relative_costs(costs, pd.factorize(good.instance)[0])
        return self._analysis(response, self.is_ok, self._effort, self.failures)

    @cached_property
    def time(self) -> Analysis:
        """Of the logarithm of a run's CPU time."""
        seconds = np.fmax(self.runs.seconds.to_numpy(float)[self.is_ok], LEAST_SECONDS)
        return self._analysis(np.log(seconds), self.is_ok, LIGHT, self.failures)

    def curve(self, factor: int) -> responses.Curve:
        if factor not in self._curves:
            self._curves[factor] = responses.curve(self.cost, factor)
        return self._curves[factor]

    @cached_property
    def region(self) -> Region | None:
        if not self.cost.is_clear.any():
            return None
        failing = self.failures.is_clear if self.failures else np.zeros_like(self.cost.is_clear)
        return robust_region(self.cost, failing)


class Findings:
    """`main` is of all the instances, with the largest budget."""

    def __init__(self, explored: Explored) -> None:
        plan, self.runs = explored
        [defaults], self._design = plan["configurations"], plan["explore"]["design"]
        self.name, self.algorithm = plan["name"], plan.get("label", defaults["algorithm"])
        self.declared = declared = read_space(plan["explore"], defaults["params"])
        factors = [Factor(each, declared.levels.get(each.name)) for each in declared.parameters]
        self.space = Space(factors, declared.rules, declared.defaults)
        numbers, texts = pd.factorize(self.runs.params)
        active = [declared.rules.active(declared.defaults | json.loads(text)) for text in texts]
        self._cells = self.space.cells_of(active)[numbers]
        *self._smaller, self.budget = budgets_in_order(self.runs)[-MOST_BUDGETS:]
        self.main = self._part(self.runs.budget == self.budget, FULL)

    def _part(self, chosen: pd.Series, effort: Effort) -> Part:
        cells = self._cells[chosen.to_numpy()]
        return Part(self.space, self._design, self.runs[chosen], cells, effort)

    @cached_property
    def by_budget(self) -> dict[str, Part]:
        """Empty if there is only one."""
        parts = {each: self._part(self.runs.budget == each, LIGHT) for each in self._smaller}
        return parts | {self.budget: self.main} if parts else {}

    @cached_property
    def by_feature(self) -> list[tuple[Grouping, dict[str, Part]]]:
        has_budget, found = self.runs.budget == self.budget, []
        for grouping in groupings(self.main.runs):
            parts = {
                name: self._part(has_budget & self.runs.instance.isin(group.instances), LIGHT)
                for name, group in grouping.groups.items()
            }
            found.append((grouping, parts))
        return found
