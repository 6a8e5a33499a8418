"""OR-Library's graphs for the p-median problem (Beasley 1985).

The first line has the numbers of vertices, edges and medians. Each further line has an edge's two
ends, from 1, and its length. Of an edge that is listed twice, the last length counts.
"""

import itertools

import numpy as np

from solvers.core.dataset import Dataset, Names
from solvers.core.errors import InputError
from solvers.instances.cells import (
    Line,
    cut_off_hint,
    is_number,
    is_whole,
    lines_of,
    parse_amount,
)
from solvers.instances.matrices import require_few_pairs

SURE_LINES = 20  # so many that fit make a graph of it, whatever follows


def _is_edge(line: Line, vertices: int) -> bool:
    *ends, length = line.words
    are_ends = len(ends) == 2 and all(is_whole(end) and 1 <= int(end) <= vertices for end in ends)
    return are_ends and is_number(length)


def parse_graph(text: str, name: str) -> Dataset | None:
    """None if the text has another shape."""
    head = list(itertools.islice(lines_of(text, name), 1 + SURE_LINES))
    if len(head) < 2 or len(head[0].words) != 3 or not all(map(is_whole, head[0].words)):
        return None
    vertices, edges, medians = map(int, head[0].words)
    if not (1 <= medians <= vertices <= edges + 1 and all(_is_edge(e, vertices) for e in head[1:])):
        return None
    lines = list(lines_of(text, name))[1:]
    # Points with whole coordinates can begin in the same way, but they do not form a chain.
    is_chain = all(int(line.words[0]) + 1 == int(line.words[1]) for line in head[1:])
    if len(lines) != edges and not (is_chain and len(head) > SURE_LINES):
        return None
    if len(lines) != edges:
        raise InputError(
            f"{name}: the graph should have {edges} edges, but there are {len(lines)}"
            + cut_off_hint(len(lines), edges)
        )
    require_few_pairs(vertices, vertices, name)
    lengths = {}
    for line in lines:
        if not _is_edge(line, vertices):
            raise InputError(f"{line.place}: expected two vertices up to {vertices}, and a length")
        ends = sorted(int(end) - 1 for end in line.words[:2])
        lengths[*ends] = parse_amount(line.words[2], line.place, "the length")
    from scipy.sparse import csgraph, csr_array

    graph = csr_array(([*lengths.values()], np.array([*lengths]).T), shape=(vertices, vertices))
    return Dataset(
        xy=np.full((vertices, 2), np.nan),
        weights=np.ones(vertices),
        matrix=csgraph.dijkstra(graph, directed=False),
        options={"facilities": medians},
        names=Names(tuple(str(vertex + 1) for vertex in range(vertices))),
    )
