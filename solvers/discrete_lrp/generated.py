"""What generated customers need for this problem: demands, and a cost of opening a depot."""

from dataclasses import replace

import numpy as np

from solvers.core.dataset import Dataset
from solvers.core.options import Options
from solvers.routes.deliveries import with_demands

OPENING_COST = 800  # pays for six or seven depots among 400 uniform customers


def with_costs(dataset: Dataset, rng: np.random.Generator, given: Options) -> Dataset:
    """Every customer is a candidate. What the generator states comes first."""
    extended = with_demands(dataset, rng, given)
    options = {"opening_cost": OPENING_COST, **extended.options, **dataset.options}
    return replace(extended, depots=dataset.depots, options=options)
