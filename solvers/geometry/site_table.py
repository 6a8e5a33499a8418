"""What one unit costs between each place and each site, kept up as the sites move."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.errors import InputError
from solvers.core.kernel import inlined, subroutine
from solvers.geometry import simd
from solvers.geometry.metric import Metric, costs, norm
from solvers.geometry.points import FAR
from solvers.geometry.simd import WIDTH

MOST_CELLS = 2 * 10**7
WORK_PER_POWER = 11  # of a cost that needs a power, where any other counts 1


class SiteTable(NamedTuple):
    costs: Floats  # a row of `stride` for each place; the padding costs more than any site
    stride: int
    places: Floats
    factors: Floats  # on the costs, laid out alike; empty if all are 1
    site_x: Floats  # where the sites were when their columns were computed
    site_y: Floats
    metric: Metric


def require_room(places: int, sites: int) -> None:
    if places * sites > MOST_CELLS:
        raise InputError(
            f"it keeps a table of {places:,} by {sites:,} costs, above its limit of {MOST_CELLS:,}"
        )


def new_site_table(
    places: Floats, sites: int, metric: Metric, factors: Floats | None = None, free_rows: int = 0
) -> SiteTable:
    """`factors` are by place and site. After the places come `free_rows` that cost nothing."""
    stride = -(-sites // WIDTH) * WIDTH
    table = np.zeros((len(places) + free_rows, stride))
    table[:, sites:] = FAR * FAR
    padded = np.ones((0 if factors is None else len(places), stride))
    if factors is not None:
        padded[:, :sites] = factors
    site_x, site_y = np.zeros((2, stride))
    site_x[:sites] = np.nan
    places = np.ascontiguousarray(places)
    return SiteTable(table.ravel(), stride, places, padded.ravel(), site_x, site_y, metric)


@inlined
def _refresh_block(table: SiteTable, block: int, sites: int) -> None:
    xs, ys = simd.load(table.site_x, block), simd.load(table.site_y, block)
    padding = FAR * FAR - simd.keep_first(simd.all_of(FAR * FAR), sites - block)
    for place in range(len(table.places)):
        at = place * table.stride + block
        row = costs(table.metric, xs - table.places[place, 0], ys - table.places[place, 1])
        if len(table.factors):
            row = row * simd.load(table.factors, at)
        simd.store(table.costs, at, row + padding)


@inlined
def _refresh_column(table: SiteTable, site: int) -> None:
    for place in range(len(table.places)):
        at = place * table.stride + site
        dx = table.site_x[site] - table.places[place, 0]
        table.costs[at] = norm(table.metric, dx, table.site_y[site] - table.places[place, 1])
        if len(table.factors):
            table.costs[at] *= table.factors[at]


@subroutine
def refresh(table: SiteTable, sites: Floats) -> int:
    """Bring the columns of the sites that moved up to date. Returns the work done."""
    # Powers have no vector form, so there it pays to skip the sites of a block that stayed.
    by_column, work = table.metric.power not in (1.0, 2.0), 0
    column_work = len(table.places) * (WORK_PER_POWER if by_column else 1)
    for block in range(0, len(sites), WIDTH):
        has_moved = False
        for site in range(block, min(block + WIDTH, len(sites))):
            if table.site_x[site] != sites[site, 0] or table.site_y[site] != sites[site, 1]:
                table.site_x[site], table.site_y[site] = sites[site, 0], sites[site, 1]
                has_moved, work = True, work + column_work
                if by_column:
                    _refresh_column(table, site)
        if has_moved and not by_column:
            _refresh_block(table, block, len(sites))
    return work
