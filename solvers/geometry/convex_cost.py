"""A user's own convex cost of serving each object, in place of weight times distance."""

import functools
import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.core.fingerprint import author_of, digest, name_of
from solvers.core.options import Options
from solvers.core.problem import Built, Layout, Solution
from solvers.geometry.distances import distance_label

PROBES = 16  # segments along which each object's cost is tried before any run
CONVEXITY_SLACK = 1e-6  # relative; a cost may be computed in single precision


class Objects(NamedTuple):
    """What the user's function is told. Each has a row for each cost that is asked for."""

    number: Ints  # in the instance, from 0
    weight: Floats
    xy: Floats  # a customer's place, or where a flow starts
    target: Floats  # where a flow ends; a customer's place again

    def at(self, rows: Ints) -> "Objects":
        chosen = Objects._make(column[rows] for column in self)
        for column in chosen:
            column.flags.writeable = False
        return chosen


@dataclass(frozen=True, eq=False)
class ConvexCost:
    function: Callable[[Floats, Objects], Any]
    objects: Objects

    def of(self, sites: Floats, objects: Objects) -> Floats:
        """Of each object from the site in its row."""
        name = name_of(self.function)
        try:
            costs = np.asarray(self.function(np.array(sites), objects), dtype=float)
        except Exception as error:
            raise InputError(
                f"cost: {name}(sites, objects) raised {type(error).__name__}: {error}"
            ) from error
        if costs.shape != (len(sites),):
            raise InputError(
                f"cost: {name} must return one number for each of its {len(sites)} rows, "
                f"and returned the shape {costs.shape}"
            )
        if not (costs.min() >= 0 and costs.max() < np.inf):
            row = int(np.argmin((costs >= 0) & (costs < np.inf)))
            raise InputError(
                f"cost: {name} gives {costs[row]:g} for object {objects.number[row]} at "
                f"({sites[row, 0]:.8g}, {sites[row, 1]:.8g}); a cost is finite and not negative"
            )
        return costs

    def of_solution(self, solution: Solution) -> Floats:
        sites = np.array(solution["facilities"], float)
        return self.of(sites[solution["assignment"]], self.objects)

    def from_site(self, site: Floats, objects: Objects) -> Floats:
        return self.of(np.broadcast_to(site, objects.xy.shape), objects)

    def table(self, sites: Floats) -> Floats:
        """By object and site."""
        return np.column_stack([self.from_site(site, self.objects) for site in sites])

    @functools.cached_property
    def square(self) -> tuple[Floats, float]:
        """The middle of the objects' places, and half the side of a square that holds them."""
        places = np.vstack((self.objects.xy, self.objects.target))
        half = float(np.ptp(places, axis=0).max()) / 2
        return (places.min(axis=0) + places.max(axis=0)) / 2, half or 1.0

    @functools.cached_property
    def _probed(self) -> Floats:
        """By object and segment: the costs at both ends, and half way."""
        (middle, half), rng = self.square, np.random.default_rng(0)
        a, b = middle + half * rng.uniform(-1.0, 1.0, (2, PROBES, 2))
        return np.array([self.table(sites) for sites in (a, b, (a + b) / 2)])

    def require_convex(self) -> None:
        """A sample can refute it, and not prove it."""
        a, b, between = self._probed
        if (faulty := np.argwhere(between > (a + b) / 2 * (1 + CONVEXITY_SLACK))).size:
            raise InputError(
                f"cost: {name_of(self.function)} is not convex for object {faulty[0, 0]}: half way "
                "between two sites it is above the mean of theirs"
            )

    @property
    def digest(self) -> str:
        """Of its code, and of some values, which also show a change in the data that it uses."""
        source = ""
        with suppress(OSError, TypeError):
            source = inspect.getsource(author_of(self.function))
        digits, exponents = np.frexp(self._probed)  # the last digits may differ between machines
        return digest(source.encode(), digits.astype(np.float32).tobytes(), exponents.tobytes())


def read_cost(
    dataset: Dataset, given: Options, weights: Floats, xy: Floats, target: Floats
) -> ConvexCost | None:
    if (function := given.get("cost")) is None:
        return None
    if not callable(function):
        raise InputError(f"cost: expected a function, or module:function; got {function!r}")
    if dataset.is_projected:
        raise InputError("cost: it needs places in the plane, in columns x and y, not degrees")
    if "distance" in given or len(dataset.existing):
        raise InputError("cost: it does not go with the options 'distance' and 'existing'")
    numbers = np.arange(len(weights))
    cost = ConvexCost(function, Objects(numbers, weights, xy, target).at(numbers))
    cost.require_convex()
    return cost


def built_with_cost(data: Any) -> Built:
    """For data that has `facilities`, a `distance` and maybe a `cost`."""
    if cost := data.cost:
        options = {"facilities": data.facilities, "cost": name_of(cost.function)}
        return Built(data, options, digest=cost.digest)
    return Built(data, {"facilities": data.facilities, "distance": data.distance})


def layout_with_cost(data: Any, **more: Any) -> Layout:
    """For the same data."""
    if cost := data.cost:
        more |= {"assignment_costs": cost.of_solution, "cost_name": "cost"}
    return Layout(data.xy, data.weights, distance=data.distance, globe=data.globe, **more)


def require_distances(data: Any) -> None:
    if data.cost:
        raise InputError(
            "it needs a distance. Your own cost is served by multistart, kns, vns, tabu, sa, ta, "
            "ea, acs and acs-plus; name one of those"
        )


def options_label(options: Options, _: Options) -> list[str]:
    """What an instance's name says of the options of `built_with_cost`."""
    rule = [options["cost"]] if "cost" in options else distance_label(options["distance"])
    return [f"p{options['facilities']}", *rule]
