"""Costs inside kernels: from a site to customers, and to the boxes around them."""

from solvers.core.arrays import Floats, Index, Ints
from solvers.core.kernel import inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.arcs import arcs
from solvers.geometry.metric import Metric, costs
from solvers.geometry.simd import WIDTH, Lanes
from solvers.p_median.blocks import BLOCK, EUCLIDEAN, SPHERE, SQUARED, TABLE, Boxes, Layout


@subroutine
def _unusual_costs(kind: int, power: float, dx: Lanes, dy: Lanes, dz: Lanes) -> Lanes:
    if kind == SPHERE:
        return arcs(simd.sqrt(dx * dx + dy * dy + dz * dz))
    return costs(Metric(power, kind == SQUARED, False), dx, dy)


@inlined
def costs_over(layout: Layout, dx: Lanes, dy: Lanes, dz: Lanes) -> Lanes:
    if layout.kind == EUCLIDEAN:
        return simd.sqrt(dx * dx + dy * dy)
    return _unusual_costs(layout.kind, layout.power, dx, dy, dz)


@inlined
def costs_from(layout: Layout, site: int, first: int) -> Lanes:
    """To the four customers that start at `first`, for a unit of weight."""
    if layout.kind == TABLE:
        return simd.load(
            layout.table, site * (len(layout.table) // len(layout.nearest_customers)) + first
        )
    customers, sites, site = layout.customers, layout.sites, Index(site)
    dx = simd.load(customers.x, first) - sites.x[site]
    dy = simd.load(customers.y, first) - sites.y[site]
    if layout.kind == EUCLIDEAN:
        return simd.sqrt(dx * dx + dy * dy)
    dz = simd.load(customers.z, first) - sites.z[site]
    return _unusual_costs(layout.kind, layout.power, dx, dy, dz)


@inlined
def gap(offsets: Lanes, margin: Lanes) -> Lanes:
    """Along one axis, from a point to an interval that reaches `margin` to each side."""
    return simd.maximum(simd.maximum(offsets, 0.0 - offsets) - margin, 0.0)


@inlined
def _within_reach(layout: Layout, boxes: Boxes, reach: Floats, site: int, first: int) -> int:
    """A bit for each of four boxes. A table has no geometry, so its boxes are all at the origin."""
    middle, half, sites, site = boxes.middle, boxes.half, layout.sites, Index(site)
    dx = gap(simd.load(middle.x, first) - sites.x[site], simd.load(half.x, first))
    dy = gap(simd.load(middle.y, first) - sites.y[site], simd.load(half.y, first))
    limit = simd.load(reach, first)
    if layout.kind in (EUCLIDEAN, TABLE):
        return simd.less_bits(dx * dx + dy * dy, limit * limit)
    dz = gap(simd.load(middle.z, first) - sites.z[site], simd.load(half.z, first))
    return simd.less_bits(_unusual_costs(layout.kind, layout.power, dx, dy, dz), limit)


@inlined
def list_blocks(
    layout: Layout, block_reach: Floats, group_reach: Floats, site: int, listed: Ints
) -> int:
    """Those that the site is within the reach of. Returns how many. A reach of 0 skips a block."""
    found = 0
    for first in range(0, len(block_reach) // BLOCK, WIDTH):
        groups = _within_reach(layout, layout.groups, group_reach, site, first)
        while groups:
            start = (first + simd.first_lane(groups)) * BLOCK
            groups &= groups - 1
            blocks = 0
            for offset in range(0, BLOCK, WIDTH):
                bits = _within_reach(layout, layout.blocks, block_reach, site, start + offset)
                blocks |= bits << offset
            while blocks:
                listed[Index(found)] = start + simd.first_lane(blocks)
                found += 1
                blocks &= blocks - 1
    return found
