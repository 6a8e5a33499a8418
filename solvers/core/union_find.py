"""Disjoint sets for kernels, as an array of parents."""

from solvers.core.arrays import Ints
from solvers.core.kernel import inlined


@inlined
def root_of(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node
