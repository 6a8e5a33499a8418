"""Bringing a dataset in longitude and latitude, and the depots given with it, into the plane."""

from dataclasses import replace
from typing import Any

import numpy as np

from solvers.core import account
from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.core.globe import GEODESIC, Globe
from solvers.core.options import Options
from solvers.core.problem import Problem
from solvers.core.projection import Projection, are_degrees, middle_of
from solvers.instances.cells import as_places

NOTABLE_DISTORTION = 0.01  # reached 1,550 km from the middle
BEARABLE_DISTORTION = 0.001  # reached at 490 km; beyond it, distances are geodesics


def _projection(dataset: Dataset) -> Projection:
    places = np.vstack((dataset.xy, dataset.depots, dataset.existing))
    return Projection(middle_of(dataset.xy), places)


def given_places(option: str, value: object, dataset: Dataset) -> Floats:
    """People often type the latitude first."""
    places = as_places(option, value)
    if not dataset.in_degrees:
        return places
    own = _projection(dataset)

    def reach(degrees: Floats) -> float:
        return Projection(own.middle, degrees).reach if are_degrees(degrees) else np.inf

    swapped = reach(places[:, ::-1])
    if not are_degrees(places) or reach(places) > 5 * max(swapped, own.reach, 100.0):
        raise InputError(
            f"{option}: the customers are in degrees, so give each as longitude,latitude, in that "
            f"order; got {places[0, 0]:.10g},{places[0, 1]:.10g}"
        )
    return places


def _warn_of_distortion(name: str, projection: Projection, consequence: str) -> None:
    if (distortion := projection.distortion()) > NOTABLE_DISTORTION:
        account.warn(
            f"{name} reaches {projection.reach:,.0f} km from its middle. So wide an area distorts "
            f"when projected: a distance can be up to {distortion:,.1%} too long. {consequence}"
        )


def projected(
    name: str, dataset: Dataset, problem: Problem, given: Options
) -> tuple[Dataset, Options, Projection]:
    """A wide area gets a globe, unless the user has asked for a distance of the plane."""
    projection = _projection(dataset)
    if "depots" in given:
        depots = given_places("depots", given["depots"], dataset)
        projection = replace(projection, given=np.vstack((depots, projection.given)))
        given = {**given, "depots": projection.to_plane(depots)}
    is_wide = projection.distortion() > BEARABLE_DISTORTION
    if dataset.matrix is None and dataset.site_costs is None:
        if "distance" not in problem.inputs:
            _warn_of_distortion(name, projection, f"{problem.name} has no geodesics")
        elif given.get("distance", GEODESIC if is_wide else None) != GEODESIC:
            _warn_of_distortion(name, projection, "The distance 'geodesic' is exact")
        else:
            dataset = replace(dataset, globe=Globe(projection.middle))
            if not problem.searches_globe:
                advice = "The search works in the plane; then its sites and its cost are made exact"
                _warn_of_distortion(name, projection, advice)
    in_plane: dict[str, Any] = {
        part: projection.to_plane(getattr(dataset, part)) for part in ("xy", "depots", "existing")
    }
    return replace(dataset, in_degrees=False, is_projected=True, **in_plane), given, projection
