"""Service times in the unit of the legs, so that minutes are never added to kilometres."""

import logging
import math

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.dataset import Dataset
from solvers.core.errors import InputError
from solvers.instances.units import KILOMETRES, MINUTES

FASTEST = 1e9  # km/h; keeps products finite

_log = logging.getLogger("locatune")


def in_lengths(
    dataset: Dataset, speed: float | None, has_limit: bool
) -> tuple[Floats, float | None]:
    """The service times, and the distance driven in a minute if there is a speed.

    An infinite speed is the user's "none": the times are in the unit of the legs already.
    """
    service = np.zeros(len(dataset.xy)) if dataset.service is None else dataset.service
    own = dataset.notes.units.get("service", "")
    own = "min" if own == "m" else own
    legs = dataset.notes.units.get("matrix", "km" if dataset.is_projected else "")
    if speed is not None and math.isfinite(speed):
        if legs in MINUTES:
            raise InputError("speed: the matrix holds times already, so leave this option out")
        if not 1 / FASTEST <= speed <= FASTEST:
            raise InputError(f"speed: {speed:g} km/h is no speed of a vehicle")
        pace = speed / 60 / KILOMETRES.get(legs, 1.0)
        return service * MINUTES.get(own, 1.0) * pace, pace
    if speed is not None or not (has_limit and service.any()) or own in KILOMETRES:
        return service, None
    if legs in MINUTES:
        if own in MINUTES and legs not in (own, "time"):
            _log.warning("the matrix is in %s, and so is the route limit", legs)
            return service * MINUTES[own] / MINUTES[legs], None
    elif legs in KILOMETRES or (own in MINUTES and "matrix" not in dataset.notes.units):
        raise InputError(
            "the service times would be added to distances. Give the option 'speed' in km/h "
            "(--speed 50), and the route limit in minutes. If the service times are distances "
            "too, give --speed none"
        )
    elif own in MINUTES:
        _log.warning(
            "the matrix is taken to be in %s, as the service times are; if it is in km, give the "
            "option 'speed'",
            own,
        )
    return service, None
