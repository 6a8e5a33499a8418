"""Bringing a dataset in longitude and latitude, and the depots given with it, into the plane."""

import logging
from dataclasses import replace

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.problem import Dataset, Options
from solvers.core.projection import Projection, are_degrees, middle_of
from solvers.instances.cells import as_places

NOTABLE_DISTORTION = 0.01  # reached 1,550 km from the middle


def _given_depots(value: object, own: Projection) -> Floats:
    """People often type the latitude first."""
    depots = as_places("depots", value)

    def reach(places: Floats) -> float:
        return Projection(own.middle, places).reach() if are_degrees(places) else np.inf

    swapped = reach(depots[:, ::-1])
    if not are_degrees(depots) or reach(depots) > 5 * max(swapped, own.reach(), 100.0):
        raise InputError(
            "depots: the customers are in degrees, so give each as longitude,latitude, in that "
            f"order; got {depots[0, 0]:.10g},{depots[0, 1]:.10g}"
        )
    return depots


def projected(name: str, dataset: Dataset, given: Options) -> tuple[Dataset, Options, Projection]:
    projection = Projection(middle_of(dataset.xy), np.vstack((dataset.xy, dataset.depots)))
    if "depots" in given:
        depots = _given_depots(given["depots"], projection)
        projection = replace(projection, given=np.vstack((depots, projection.given)))
        given = {**given, "depots": projection.to_plane(depots)}
    if (distortion := projection.distortion()) > NOTABLE_DISTORTION:
        logging.getLogger("locatune").warning(
            "%s reaches %s km from its middle. So wide an area distorts when projected: "
            "a distance can be up to %s too long. Smaller regions, solved apart, are more exact",
            name,
            f"{projection.reach():,.0f}",
            f"{distortion:,.1%}",
        )
    xy, depots = map(projection.to_plane, (dataset.xy, dataset.depots))
    return replace(dataset, xy=xy, depots=depots, in_degrees=False), given, projection
