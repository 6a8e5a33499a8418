"""A study's budgets. A limit may be a formula of an instance's features."""

import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from solvers.core.budget import Budget
from solvers.core.errors import InputError, at
from solvers.core.expressions import Expression
from solvers.core.features import Features, evaluated, is_formula, read_formula
from tuning.study.document import as_list

MOST_BUDGETS = 100


@dataclass(frozen=True, eq=False)
class BudgetRule:
    """A limit is a number, a formula or None."""

    seconds: Any = None
    evaluations: Any = None

    @classmethod
    def read(cls, limits: Mapping[str, Any], features: Collection[str]) -> "BudgetRule":
        formulas = {}
        for name in filter(lambda name: is_formula(limits[name]), limits):
            with at(name):
                formulas[name] = read_formula(limits[name], features)
        numbers = Budget(**{name: limits[name] for name in limits if name not in formulas})
        return cls(**vars(numbers) | formulas)

    @property
    def content(self) -> dict[str, Any]:
        """As `read` takes it."""
        return {name: getattr(limit, "text", limit) for name, limit in vars(self).items()}

    @property
    def is_fixed(self) -> bool:
        return not any(isinstance(limit, Expression) for limit in vars(self).values())

    @property
    def text(self) -> str:
        limits = [(self.seconds, "CPU s"), (self.evaluations, "evaluations")]
        given = " or ".join(
            f"{size.text if isinstance(size, Expression) else format(size, ',.9g')} {unit}"
            for size, unit in limits
            if size
        )
        return f"{given} a run" if given else "no budget"

    def on(self, features: Features) -> Budget:
        limits = vars(self).copy()
        for name, limit in limits.items():
            if isinstance(limit, Expression):
                with at(name):
                    limits[name] = evaluated(limit, features, whole=name == "evaluations")
        return Budget(**limits)


def read_budgets(limits: Mapping[str, Any], features: Collection[str]) -> list[BudgetRule]:
    """A list means each value."""
    choices = {name: as_list(values) for name, values in limits.items()}
    for name, values in choices.items():
        if not values:
            raise InputError(f"{name}: the list is empty")
    if (count := len(choices["seconds"]) * len(choices["evaluations"])) > MOST_BUDGETS:
        raise InputError(f"{count:,} budgets are more than the limit of {MOST_BUDGETS}")
    rules = (
        BudgetRule.read(dict(zip(choices, each, strict=True)), features)
        for each in itertools.product(*choices.values())
    )
    return list({rule.text: rule for rule in rules}.values())
