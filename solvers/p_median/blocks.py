"""An instance laid out for the searches.

Customers that are near each other form *blocks*, and blocks form *groups*. Each has a box around
it, so a site that is too far to matter to a box skips all its customers. Distances are computed
as they are needed, and memory is O(customers + sites). Only a matrix is held as a table.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.geometry.distances import power_of

BLOCK = 16  # customers in a block, and blocks in a group
EUCLIDEAN, TABLE, SPHERE, SQUARED, OTHER_NORM = range(5)


class Places(NamedTuple):
    x: Floats
    y: Floats
    z: Floats


class Boxes(NamedTuple):
    middle: Places
    half: Places  # of each side


class Layout(NamedTuple):
    kind: int
    power: float  # of the norm
    customers: Places  # padded to whole groups
    weights: Floats  # 0 for the padding
    blocks: Boxes
    groups: Boxes
    sites: Places  # the existing ones, then the candidates
    nearest_customers: Ints  # the customer nearest to each site
    table: Floats  # site after site, the weighted cost of each customer; or empty
    cost_bound: float  # above every cost
    forbidden: float  # the cost that stands for a forbidden pair; else infinite
    existing: int
    facilities: int  # with the existing ones


def _places(rows: Floats) -> Places:
    return Places(*np.pad(rows, ((0, 0), (0, 3 - rows.shape[1]))).T.copy())


def _padded(rows: np.ndarray, multiple: int) -> np.ndarray:
    return rows[np.arange(-(-len(rows) // multiple) * multiple).clip(max=len(rows) - 1)]


def _boxes(points: Floats, size: int) -> Boxes:
    firsts = np.arange(0, len(points), size)
    low, high = (_padded(end.reduceat(points, firsts), BLOCK) for end in (np.minimum, np.maximum))
    # The margin covers the rounding of the middle.
    half = (high - low) / 2 + 1e-15 * np.maximum(np.abs(low), np.abs(high))
    return Boxes(_places((low + high) / 2), _places(half))


def _tree_order(points: Floats) -> Ints:
    """The leaves of a k-d tree, in which each run of a block or a group is one cell."""
    order, size = np.arange(len(points)), BLOCK
    while size < len(points):
        size *= 2
    while size > BLOCK:
        rows, firsts = points[order], np.arange(0, len(points), size)
        low, high = np.minimum.reduceat(rows, firsts), np.maximum.reduceat(rows, firsts)
        cells = np.arange(len(points)) // size
        axes = (high - low).argmax(axis=1)[cells]
        sides = np.maximum((high - low).max(axis=1), 1e-300)[cells]
        shares = (rows[np.arange(len(rows)), axes] - low[cells, axes]) / sides
        order, size = order[np.argsort(2 * cells + shares, kind="stable")], size // 2
    return order


def _laid_out(points: Floats, weights: Floats, sites: Floats, **others: object) -> Layout:
    points = _padded(points, BLOCK * BLOCK)
    return Layout(
        customers=_places(points),
        weights=np.pad(weights, (0, len(points) - len(weights))),
        blocks=_boxes(points, BLOCK),
        groups=_boxes(points, BLOCK * BLOCK),
        sites=_places(sites),
        **others,  # type: ignore[arg-type]
    )


def from_places(
    points: Floats, weights: Floats, sites: Floats, distance: str, existing: int, new: int
) -> Layout:
    """Points with three coordinates are on the unit sphere, and their costs are angles."""
    kept = np.flatnonzero(weights) if weights.any() else np.zeros(1, int)
    order = kept[_tree_order(points[kept])]
    if len(order) == len(points) and np.array_equal(points, sites):
        nearest_customers = np.argsort(order)
    else:
        from scipy.spatial import KDTree  # slow to import

        nearest_customers = KDTree(points[order]).query(sites)[1]
    kind = {"euclidean": EUCLIDEAN, "squared": SQUARED}.get(distance, OTHER_NORM)
    span = 2.0 * float(np.ptp(np.vstack((points, sites)), axis=0).sum()) or 1.0
    return _laid_out(
        points[order],
        weights[order],
        sites,
        kind=SPHERE if points.shape[1] == 3 else kind,
        power=power_of(distance),
        nearest_customers=nearest_customers,
        table=np.empty(0),
        cost_bound=span**2 if kind == SQUARED else span,
        forbidden=np.inf,
        existing=existing,
        facilities=existing + new,
    )


def from_table(costs: Floats, weights: Floats, existing: int, new: int) -> Layout:
    """The weights go into the table, so that a forbidden pair costs every customer the same."""
    is_allowed, (sites, count) = np.isfinite(costs), costs.shape
    table = np.zeros((sites, -(-count // BLOCK) * BLOCK))
    np.multiply(costs, weights, out=table[:, :count], where=is_allowed)
    largest_cost = float(table.max()) or 1.0
    forbidden = (
        np.inf if is_allowed.all() else 2.0 * max(float(table.max(axis=0).sum()), largest_cost)
    )
    table[:, :count][~is_allowed] = forbidden
    return _laid_out(
        np.zeros((count, 2)),
        np.ones(count),
        np.zeros((sites, 2)),
        kind=TABLE,
        power=1.0,
        nearest_customers=costs.argmin(axis=1),
        table=table.ravel(),
        cost_bound=2.0 * (largest_cost if is_allowed.all() else forbidden),
        forbidden=forbidden,
        existing=existing,
        facilities=existing + new,
    )


def coarsened(layout: Layout) -> Layout:
    """With the customers of each block as one, at their centre of gravity."""
    weights = layout.weights.reshape(-1, BLOCK).sum(axis=1)
    moments = np.column_stack(layout.customers) * layout.weights[:, None]
    is_filled = weights > 0
    points = moments.reshape(-1, BLOCK, 3).sum(axis=1)[is_filled] / weights[is_filled, None]
    same = ("kind", "power", "table", "cost_bound", "forbidden", "existing", "facilities")
    return _laid_out(
        points,
        weights[is_filled],
        np.column_stack(layout.sites),
        nearest_customers=layout.nearest_customers // BLOCK,
        **{name: getattr(layout, name) for name in same},
    )
