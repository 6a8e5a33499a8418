"""Our `connection` algorithm against scikit-learn's weighted k-means restarts on the midpoints."""

import numpy as np
from running import race
from sklearn import config_context
from sklearn.cluster import KMeans

import solvers
from solvers.connection.problem import ConnectionData

POINTS = (28, 30, 35, 40, 45, 50)  # the paper's types 20 to 25
BATCH = 20  # restarts in one call, which spreads scikit-learn's cost for checking its input


@solvers.algorithm("connection/kmeans", evaluation="one restart")
def kmeans(data: ConnectionData, search: solvers.Search, _: dict) -> None:
    """k-means++ and Lloyd's iteration to a fixed point."""
    a, b = data.ends
    constant = data.weights @ ((a - b) ** 2).sum(axis=1) / 2
    model = KMeans(data.facilities, n_init=BATCH, tol=0, random_state=search.rng.integers(2**31))
    with config_context(assume_finite=True, skip_parameter_validation=True):
        model.fit((a + b) / 2, sample_weight=2 * data.weights)
    search.offer(model.inertia_ + constant, np.array(model.cluster_centers_), evaluations=BATCH)


if __name__ == "__main__":
    instances = [
        solvers.generate("bischoff", "connection", customers=points, seed=seed)
        for points in POINTS
        for seed in (1, 2, 3)
    ]
    race(instances, "kmeans", range(1, 4))
