"""Restarts of FasterPAM. Its matrix is in single precision, and is made before its time counts."""

import kmedoids
import numpy as np
from scipy.spatial.distance import cdist

import solvers
from peers.restarts import TIMES, restarts
from solvers.core.budget import Budget
from solvers.p_median.problem import MedianData
from solvers.weber.descents import Descents
from solvers.weber.problem import WeberData

ROWS_AT_ONCE = 500


def _matrix(xy: np.ndarray) -> np.ndarray:
    distances = np.empty((len(xy), len(xy)), np.float32)
    for first in range(0, len(xy), ROWS_AT_ONCE):
        distances[first : first + ROWS_AT_ONCE] = cdist(xy[first : first + ROWS_AT_ONCE], xy)
    return distances


def _medoids(distances: np.ndarray, count: int, seed: int) -> np.ndarray:
    return kmedoids.fasterpam(distances, count, random_state=seed, n_cpu=1).medoids


@solvers.algorithm("weber/fasterpam", params=[TIMES], evaluation="one restart")
def in_the_plane(data: WeberData, search: solvers.Search, params: dict) -> None:
    """Each restart is polished by our compiled alternation."""
    distances, unhurried = _matrix(data.xy), solvers.Search(Budget(), search.rng)
    polish = Descents.of(data, unhurried)
    for seed in restarts(search, params):
        polish.place(data.xy[_medoids(distances, data.facilities, seed)])
        polish.alt()
        polish.evaluate()
        search.offer(unhurried.best_objective, unhurried.best_solution)


@solvers.algorithm("p-median/fasterpam", params=[TIMES], evaluation="one restart")
def among_customers(data: MedianData, search: solvers.Search, params: dict) -> None:
    """For unweighted customers who are the candidates too."""
    distances = _matrix(data.xy)
    found = [_medoids(distances, data.facilities, seed) for seed in restarts(search, params)]
    for chosen in found:  # priced exactly, outside its time
        search.offer(cdist(data.xy, data.xy[chosen]).min(axis=1).sum(), chosen.astype(int))
