"""The data from which the page draws its charts. Each part is bounded, to keep the page small."""

import base64
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from solvers.core.arrays import Floats
from tuning.report import curves
from tuning.report import solution_shapes as shapes
from tuning.report.best_solutions import BestSolution
from tuning.report.comparison import Comparison
from tuning.report.contents import MOST_MAP_FIGURES
from tuning.report.effects import Effects, Matched
from tuning.report.figures import drawing, maps
from tuning.report.search_results import Bars, Trial
from tuning.report.section import Chart, spans_decades
from tuning.report.short_names import short_names

# A cell is one configuration on one block: an instance, or a seed if there is only one instance.
MOST_CELLS, CONFIGURATIONS = 12_000, (40, 2000)
GRID_POINTS, DIGITS = 40, 4
MOST_BARS, MOST_TRIALS = 200, 3000
LARGEST_MAP, ALL_MAPS = 50_000, 200_000  # points and corners of lines


def _as_json(values: Floats) -> Any:
    """Nested lists, with None for what is not finite."""
    objects = values.astype(object)
    objects[~np.isfinite(values)] = None
    return objects.tolist()


def _listed(values: Floats, digits: int = DIGITS) -> Any:
    """With so many significant digits."""
    finite = np.where(np.isfinite(values), values, 0.0)
    scales = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(finite).clip(1e-9))))
    return _as_json(np.round(values * scales) / scales)


def cells_of(comparison: Comparison, targets: Sequence[float] = ()) -> dict[str, Any]:
    """Means by configuration and block, from which the page averages those that a reader chose."""
    runs, block = comparison.shared, comparison.block
    blocks = runs[block].drop_duplicates().sort_values().tolist()
    names = comparison.names[: np.clip(MOST_CELLS // len(blocks), *CONFIGURATIONS)]
    totals, blocks = [len(comparison.names), len(blocks)], blocks[: MOST_CELLS // len(names)]
    runs = runs[runs.configuration.isin(names) & runs[block].isin(blocks)]
    rows = pd.Index(names).get_indexer(runs.configuration.astype(object))
    cells = rows * len(blocks) + pd.Index(blocks).get_indexer(runs[block].astype(object))

    def means(values: Any, counted: Any) -> Floats:
        values, count = np.asarray(values, float), len(names) * len(blocks)
        sums = np.zeros((count, *values.shape[1:]))
        np.add.at(sums, cells[counted], values[counted])
        with np.errstate(invalid="ignore"):  # a cell without such runs has no mean
            found = (sums.T / np.bincount(cells[counted], minlength=count)).T
        return np.reshape(found, (len(names), len(blocks), *values.shape[1:]))

    def counts(counted: Any) -> Any:
        found = np.bincount(cells[counted], minlength=len(names) * len(blocks))
        return found.reshape(len(names), -1).tolist()

    is_ok, every = runs.ok.to_numpy(), slice(None)
    content = {
        "noun": block,
        "scoreName": comparison.score_name,
        "configurations": names,
        "blocks": [f"seed {each}" for each in blocks] if block == "seed" else blocks,
        "totals": totals,
        # Ranks need the digits that tell two results apart.
        "gap": _listed(means(runs.gap, is_ok).round(8), 10),
        "score": _listed(means(runs.score, every).round(8), 10),
        "runs": counts(every),
        "failed": counts(~is_ok),
    }
    is_timed = runs.configuration.isin(comparison.timed_names).to_numpy()
    if not (is_ok & is_timed).any():
        return content
    grid = curves.log_grid(runs, GRID_POINTS)
    timed, gaps = curves.times_to_targets(runs, comparison.shared), curves.gaps_by_time(runs, grid)
    expected = curves.expected_seconds(timed[is_timed], block).reindex(index=blocks, columns=names)
    ends = np.r_[grid[:-1], np.finfo(float).max]  # the last point counts every run that got there
    gaps_alone = curves.single_targets(targets, comparison.reference).items()
    reached = {} if targets else {"the median result": timed[["to_median"]].to_numpy() <= ends}

    def percents(shares: Any) -> Any:
        return _listed(100 * means(shares, is_timed), 3)

    singles = [[name, percents(each)] for name, each in reached.items()]
    singles += [
        [name, percents(curves.shares_reached(runs, gaps, [gap]))] for name, gap in gaps_alone
    ]
    return content | {
        "seconds": _listed(grid),
        "curve": _listed(means(gaps, np.isfinite(gaps[:, -1]))),
        "targets": singles,
        "allTargets": percents(curves.shares_reached(runs, gaps, targets or curves.USUAL_TARGETS)),
        "expected": _listed(expected.T.to_numpy(float)),
    }


def _as_content(part: Any) -> Any:
    """Of lines, panels and their like."""
    if isinstance(part, np.ndarray):
        return _listed(part.astype(float), 6)
    if hasattr(part, "_asdict"):
        part = part._asdict()
    if isinstance(part, Mapping):
        return {key: _as_content(each) for key, each in part.items()}
    return list(map(_as_content, part)) if isinstance(part, list | tuple) else part


def _parameters(effects: Effects) -> dict[str, Any]:
    numbers: dict[str, int] = {}

    def numbered(sets: list[list[str]]) -> list[list[int]]:
        kept = sets[: max(1, CONFIGURATIONS[1] // len(sets[0]))]
        return [[numbers.setdefault(name, len(numbers)) for name in each] for each in kept]

    def effect(name: str, series: list[Matched], *, is_matched: bool) -> dict[str, Any]:
        listed = [
            {"name": each.series, "levels": [value for [value] in each.levels]}
            | {"sets": numbered(each.sets), "is_matched": is_matched}
            for each in series
        ]
        is_log = spans_decades([value for each in series for [value] in each.levels])
        return {"name": name, "is_log": is_log, "series": listed}

    found = [effect(name, own, is_matched=True) for name, own in effects.main.items()]
    found += [effect(name, own, is_matched=False) for name, own in effects.sampled.items()]
    pairs = [
        {"heat": _as_content(heat), "levels": own.levels, "sets": numbered(own.sets)}
        for heat, own in zip(effects.heats(), effects.pairs.values(), strict=True)
    ]
    scores = _listed(effects.scores[list(numbers)].mean().to_numpy())
    content = {"configurations": list(numbers), "scores": scores, "effects": found, "pairs": pairs}
    return content | {"label": effects.score_name, "fails": [n in effects.failing for n in numbers]}


def _bars(bars: Bars) -> dict[str, Any]:
    names, sizes = (list(each)[:MOST_BARS] for each in (bars.values, bars.values.values()))
    return bars._asdict() | {"names": names, "values": sizes, "total": len(bars.values)}


def _trials(trials: list[Trial]) -> dict[str, Any]:
    """Of very many, every second or third is shown, and so on."""
    kept = trials[:: math.ceil(len(trials) / MOST_TRIALS)]
    names = dict.fromkeys(name for each in kept for name in each.params)
    return {
        "numbers": [each.number for each in kept],
        "scores": _listed(np.array([each.score for each in kept])),
        "roles": [each.role for each in kept],
        "values": [
            {"name": name, "values": [each.params.get(name) for each in kept]} for name in names
        ],
    }


def _picture(best: BestSolution) -> str:
    with drawing.styled(), io.BytesIO() as file:
        maps.draw_best(best).savefig(file, format="jpg")
        return "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()


def _shapes(best: BestSolution, lines: Any, groups: Any) -> dict[str, Any]:
    xy, solution = best.places["xy"], best.solution
    sites, is_used = shapes.sites_of(solution), shapes.sites_in_use(solution)
    decimals = 5 - math.floor(math.log10(np.ptp(np.vstack((xy, sites)), axis=0).max() or 1.0))

    def columns(points: Floats) -> Any:
        return _as_json(points.round(decimals).T)

    paths: dict[int, list[Any]] = {}
    for line, group in zip(lines, groups, strict=True):
        paths.setdefault(int(group) % shapes.COLOURS, []).extend((line, [[np.nan, np.nan]]))
    titles = {at % shapes.COLOURS: name for at, name in shapes.vehicle_titles(solution).items()}
    return {
        "paths": [[at, titles.get(at), *columns(np.vstack(each))] for at, each in paths.items()],
        "places": columns(xy),
        "placeNoun": "point" if "pairs" in best.places else "customer",
        "sites": columns(sites),
        "siteNoun": shapes.site_noun(solution),
        "isUsed": is_used.tolist(),
        "aspect": shapes.aspect_of(xy, solution),
    }


def _maps(solutions: list[BestSolution]) -> list[dict[str, Any]]:
    """A map that there is no room for becomes a fixed picture, if it is among the first."""
    found, room = [], ALL_MAPS
    for best in solutions:
        sites = shapes.sites_of(best.solution)
        lines, groups, _ = shapes.lines_of(best.places, best.solution, sites)
        size = len(best.places["xy"]) + len(sites) + sum(map(len, lines))
        heading = {"instance": best.instance, "caption": f"{best.cost:.9g} by {best.author}"}
        if size <= min(LARGEST_MAP, room):
            found.append(heading | _shapes(best, lines, groups))
            room -= size
        elif best.number <= MOST_MAP_FIGURES:
            found.append(heading | {"picture": _picture(best)})
    return found


_CONTENTS: dict[str, Any] = {
    "parameters": _parameters,
    "lines": _as_content,
    "surfaces": _as_content,
    "shares": _as_content,
    "bars": _bars,
    "trials": _trials,
    "maps": _maps,
}


def content_of(chart: Chart) -> Any:
    """The other kinds draw from the cells alone."""
    return _CONTENTS[chart.kind](chart.content) if chart.kind in _CONTENTS else None


def _name_lists(content: Any) -> Iterator[list[str]]:
    """The texts of each list in the content, and the names of each list's items."""
    if isinstance(content, list):
        names = (each.get("name") if isinstance(each, dict) else each for each in content)
        yield [each for each in names if isinstance(each, str)]
    for part in content.values() if isinstance(content, dict) else content:
        if isinstance(part, dict | list):
            yield from _name_lists(part)


def shortenings(cells: dict[str, Any] | None, contents: list[Any]) -> list[tuple[str, str]]:
    """Names that a chart shows together are shortened together."""
    found = short_names(cells["configurations"]) if cells else {}
    for names in _name_lists(contents):
        found = short_names(names) | found
    return [(name, short) for name, short in found.items() if short != name]
