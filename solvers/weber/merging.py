"""START's greedy merging (Drezner, Brimberg, Mladenović and Salhi, section 2.1).

Every customer begins as a group. The two groups with the least Δ = vᵢvⱼ/(vᵢ + vⱼ) · dᵢⱼ · (θ + u)
are replaced by one at their centre of gravity, until p are left.

The paper keeps all pairs in a heap. We get the same merges in O(n) memory: u is a hash of the
pair, the heap holds each group once with its best partner, and partners are found in a grid.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints, Records, records
from solvers.core.kernel import WORK_PER_CALL, inlined, kernel, subroutine
from solvers.core.random_stream import Stream, uniform_at

NONE = -1


class Merging(NamedTuple):
    groups: Records  # a merge makes a new group, so there are at most 2n
    heap: Ints  # groups, by their least Δ
    cell_head: Ints  # the first group in each cell of the grid
    state: Records


def new_merging(xy: Floats, weights: Floats) -> Merging:
    count = len(xy)
    groups = records(
        2 * count, x=float, y=float, weight=float, delta=float, partner=int, next=int, alive=bool
    )
    groups["x"][:count], groups["y"][:count], groups["weight"][:count] = *xy.T, weights
    # With Δ = 0 and no partner, each customer comes to the top of the heap and looks for one.
    groups["alive"][:count], groups["partner"] = True, NONE
    state = records(
        1,
        **dict.fromkeys(["made", "alive", "heap_size", "regrid_at", "columns", "rows"], int),
        **dict.fromkeys(["left", "bottom", "side", "least_weight"], float),
        work=int,
    )
    state[["made", "alive", "heap_size", "regrid_at"]] = count
    return Merging(groups, np.arange(count), np.empty(3 * count + 3, np.int64), state)


def group_places(merging: Merging, count: int) -> Floats:
    """Of the groups that are left: evenly spaced ones, if the merging was cut short of `count`."""
    alive = np.flatnonzero(merging.groups["alive"])
    chosen = merging.groups[alive[np.arange(count) * len(alive) // count]]
    return np.column_stack((chosen["x"], chosen["y"]))


@inlined
def _cell_of(state: Records, group: Records) -> tuple[int, int]:
    column = min(int((group.x - state.left) / state.side), state.columns - 1)
    return column, min(int((group.y - state.bottom) / state.side), state.rows - 1)


@inlined
def _enter_grid(merging: Merging, index: int) -> None:
    column, row = _cell_of(merging.state[0], merging.groups[index])
    cell = row * merging.state[0].columns + column
    merging.groups[index].next = merging.cell_head[cell]
    merging.cell_head[cell] = index


@subroutine
def _regrid(merging: Merging) -> None:
    """Drop merged groups from the grid, and size its cells for about two groups each."""
    state = merging.state[0]
    left = bottom = state.least_weight = math.inf
    right = top = -math.inf
    for index in range(state.made):
        group = merging.groups[index]
        if group.alive:
            left, right = min(left, group.x), max(right, group.x)
            bottom, top = min(bottom, group.y), max(top, group.y)
            state.least_weight = min(state.least_weight, group.weight)
    width, height = right - left, top - bottom
    side = max(math.sqrt(2.0 * width * height / state.alive), max(width, height) / state.alive)
    state.left, state.bottom, state.side = left, bottom, side if side > 0.0 else 1.0
    state.columns, state.rows = int(width / state.side) + 1, int(height / state.side) + 1
    for cell in range(state.columns * state.rows):
        merging.cell_head[cell] = NONE
    for index in range(state.made):
        if merging.groups[index].alive:
            _enter_grid(merging, index)
    state.regrid_at = 2 * state.alive // 3


@inlined
def _try_cells(merging: Merging, index: int, cells: range, theta: float, seed: np.uint64) -> None:
    """Let each group in the cells become the partner if its Δ is the least so far."""
    groups = merging.groups
    group = groups[index]
    for cell in cells:
        candidate = merging.cell_head[cell]
        while candidate != NONE:
            other = groups[candidate]
            if other.alive and candidate != index:
                distance = math.sqrt((other.x - group.x) ** 2 + (other.y - group.y) ** 2)
                reduced_weight = group.weight * other.weight / (group.weight + other.weight)
                pair = max(index, candidate) * len(groups) + min(index, candidate)
                delta = reduced_weight * distance * (theta + uniform_at(seed, pair))
                if delta < group.delta:
                    group.delta, group.partner = delta, candidate
            candidate = other.next
            merging.state[0].work += 1


@subroutine
def _find_partner(merging: Merging, index: int, theta: float, seed: np.uint64) -> None:
    """Search rings of cells outwards until no group beyond them can have a smaller Δ."""
    group, state = merging.groups[index], merging.state[0]
    (column, row), columns, rows = _cell_of(state, group), state.columns, state.rows
    least_rate = theta * state.least_weight * group.weight / (state.least_weight + group.weight)
    group.delta, group.partner = math.inf, NONE
    for ring in range(max(columns, rows)):
        if (ring - 1) * state.side * least_rate >= group.delta:
            break
        left, right = max(column - ring, 0), min(column + ring + 1, columns)
        low, high = max(row - ring + 1, 0), min(row + ring, rows)
        for offset in range(-ring, ring + 1, max(2 * ring, 1)):  # two opposite sides at a time
            if 0 <= row + offset < rows:
                first = (row + offset) * columns
                _try_cells(merging, index, range(first + left, first + right), theta, seed)
            if 0 <= column + offset < columns:
                cells = range(low * columns + column + offset, high * columns, columns)
                _try_cells(merging, index, cells, theta, seed)
        state.work += 1 + right - left + high - low


@inlined
def _replace_top(merging: Merging, index: int) -> None:
    heap, groups, size = merging.heap, merging.groups, merging.state[0].heap_size
    hole, child = 0, 1
    while child < size:
        if child + 1 < size and groups[heap[child + 1]].delta < groups[heap[child]].delta:
            child += 1
        if groups[index].delta <= groups[heap[child]].delta:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = index


@kernel
def merge(merging: Merging, target: int, theta: float, seed: Stream) -> bool:
    """Merge for a while. True once only `target` groups are left."""
    groups, state = merging.groups, merging.state[0]
    pause_at = state.work + WORK_PER_CALL
    while state.alive > target and state.work < pause_at:
        if state.alive <= state.regrid_at:
            _regrid(merging)
        top = merging.heap[0]
        group = groups[top]
        if not group.alive:
            state.heap_size -= 1
            _replace_top(merging, merging.heap[state.heap_size])
            continue
        if group.partner != NONE and groups[group.partner].alive:
            partner, top = groups[group.partner], state.made
            merged = groups[top]
            merged.weight = group.weight + partner.weight
            share = partner.weight / merged.weight
            merged.x = group.x + share * (partner.x - group.x)
            merged.y = group.y + share * (partner.y - group.y)
            merged.alive, group.alive, partner.alive = True, False, False
            state.made += 1
            state.alive -= 1
            _enter_grid(merging, top)
        _find_partner(merging, top, theta, seed[0])
        _replace_top(merging, top)
    return state.alive <= target
