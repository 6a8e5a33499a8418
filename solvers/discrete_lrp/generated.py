"""What generated customers need for this problem: demands, and a cost of opening a depot."""

from dataclasses import replace

import numpy as np

from solvers.core.problem import Dataset, Options
from solvers.routes.deliveries import with_demands

OPENING_COST = 800  # pays for six or seven depots among 400 uniform customers


def with_costs(dataset: Dataset, rng: np.random.Generator, given: Options) -> Dataset:
    """Every customer is a candidate. What the generator states comes first."""
    furnished = with_demands(dataset, rng, given)
    options = {"opening_cost": OPENING_COST, **furnished.options, **dataset.options}
    return replace(furnished, depots=dataset.depots, options=options)
