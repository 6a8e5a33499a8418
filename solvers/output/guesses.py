"""The guesses that an answer rests on: those of reading, and a doubtful cost that it uses."""

import numpy as np

from solvers.core.dataset import called
from solvers.core.instance import Instance
from solvers.core.problem import Solution


def placeholder_guesses(instance: Instance, solution: Solution) -> list[str]:
    value = instance.account.placeholder
    if value is None or not (layout := instance.layout):
        return []
    count, customers = len(layout.xy), list[int]()
    if layout.assignment_costs and "assignment" in solution:
        customers = np.flatnonzero(np.asarray(layout.assignment_costs(solution)) == value).tolist()
    elif layout.matrix is not None:
        for route in solution.get("routes", []):
            nodes = np.array([home := count + route["depot"], *route["customers"], home])
            if nodes.min() >= 0 and nodes.max() < len(layout.matrix):  # else the check says so
                legs = np.flatnonzero(layout.matrix[nodes[:-1], nodes[1:]] == value)
                customers += np.minimum(nodes[legs], nodes[legs + 1]).tolist()
    if not customers:
        return []
    first = called("customer", customers[0], instance.names.customers)
    others = f" and {len(customers) - 1:,} more times" if len(customers) > 1 else ""
    return [
        f"the answer uses a cost of {value:.10g}, for {first}{others}. That looks like a "
        "placeholder; if there is no way, write inf in the matrix"
    ]


def guesses_behind(instance: Instance, solution: Solution) -> list[str]:
    return instance.account.guesses + placeholder_guesses(instance, solution)
