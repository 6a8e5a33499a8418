"""Restarts of scikit-learn's weighted k-means on the flows' midpoints."""

import numpy as np
from sklearn import config_context
from sklearn.cluster import KMeans

import solvers
from peers.restarts import TIMES, restarts
from solvers.connection.problem import ConnectionData

BATCH = 20  # restarts in one call, which spreads scikit-learn's cost for checking its input


@solvers.algorithm("connection/kmeans", params=[TIMES], evaluation="one restart")
def kmeans(data: ConnectionData, search: solvers.Search, params: dict) -> None:
    """k-means++ and Lloyd's iteration to a fixed point."""
    a, b = data.ends
    constant = data.weights @ ((a - b) ** 2).sum(axis=1) / 2
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for seed in restarts(search, params):
            model = KMeans(data.facilities, n_init=BATCH, tol=0, random_state=seed)
            model.fit((a + b) / 2, sample_weight=2 * data.weights)
            sites = np.array(model.cluster_centers_)
            search.offer(model.inertia_ + constant, sites, evaluations=BATCH)
