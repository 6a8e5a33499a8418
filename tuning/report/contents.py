"""A report's words, tables and figures, in the order in which they are read."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tuning.report import code_changes, curves, statistics, tables, verdict
from tuning.report.comparison import Comparison, with_gaps
from tuning.report.figures import charts, drawing, effects, search_charts
from tuning.report.figures.maps import draw_map
from tuning.report.formats import Table
from tuning.report.published import beside_published
from tuning.report.selection import Search, Selection
from tuning.report.tuning_summary import noise_text, verdict_text, winner_table
from tuning.results.store import read_part

MOST_MAPS = 12


@dataclass
class Section:
    title: str
    text: str
    figures: dict[str, Figure] = field(default_factory=dict)  # by the name of its file
    tables: dict[str, Table] = field(default_factory=dict)


def file_name(text: str) -> str:
    return re.sub(r"[^\w.=-]+", "-", text).strip("-.")[:60]


class Report:
    def __init__(self, selection: Selection) -> None:
        self.selection, self.runs = selection, with_gaps(selection.runs)
        compared = self.runs.dropna(subset="configuration")
        self.comparison = Comparison(compared) if len(compared) else None

    @cached_property
    def _curves(self) -> dict[str, pd.DataFrame]:
        if not self.comparison or not (runs := charts.shown_runs(self.comparison)).ok.any():
            return {}
        return curves.gap_curves(runs, curves.log_grid(runs))

    @cached_property
    def _code_changes(self) -> list[code_changes.Change]:
        is_asked = self.selection.by_code
        return (
            code_changes.code_changes(self.comparison.runs) if is_asked and self.comparison else []
        )

    @property
    def scope(self) -> str:
        runs, counted = self.runs, verdict.counted
        facts = [*runs.problem.unique(), counted(runs.instance.nunique(), "instance")]
        if not self.selection.searches:
            facts += [counted(runs[noun].nunique(), noun) for noun in ("configuration", "seed")]
        return " · ".join([*facts, counted(len(runs), "run"), " / ".join(runs.budget.unique())])

    @cached_property
    def verdict(self) -> list[str]:
        """The first sentence is the answer."""
        said = code_changes.answers(self._code_changes) if self.selection.by_code else []
        for position, search in enumerate(searches := self.selection.searches):
            if position and search.folder.study_path != search.folder.path:
                said.append(f"Other code ran the search in {search.folder.study_path}.")
            if search.export:
                said += verdict_text(search.export["evidence"]["validation"])
            else:
                said.append("The search has not finished, so there is no winner yet.")
        # A tuning study has its own test, of the one pair that it set out to compare.
        if (found := self.comparison) and (not searches or self.runs.study.nunique() > 1):
            said += [verdict.headline(found), *verdict.how_much(found), *verdict.how_surely(found)]
            said += verdict.how_soon(found, self._curves)
        return said

    @property
    def cautions(self) -> list[str]:
        searched = self.runs[self.runs.configuration.isna()]
        found = [
            *self.selection.notes,
            *(verdict.cautions(self.comparison) if self.comparison else []),
        ]
        if bad := int(searched.is_bad.sum()):
            found.append(f"{bad:,} runs of the search failed, and counted against their trials.")
        for name, fallbacks in self.runs.groupby("configuration", observed=True).fallback:
            if helped := fallbacks.count():
                found.append(
                    f"In {helped:,} of {len(fallbacks):,} runs of {name}, the solution came from a "
                    f"fallback ({fallbacks.dropna().iloc[0]}) and not from the algorithm alone."
                )
        return found

    @cached_property
    def sections(self) -> list[Section]:
        with drawing.styled():
            found: list[Section] = []
            if self._code_changes:
                text = (
                    "Each version against the one before, on the instances and seeds that both "
                    "have run. A lead above 0 favours the new code. It has a 95% t interval, and "
                    "the test is Wilcoxon's."
                )
                changes = {"code-changes": code_changes.table(self._code_changes)}
                found.append(Section("Changes of code", text, tables=changes))
            for number, search in enumerate(self.selection.searches):
                found += _search_sections(search, f"-{number + 1}" * (number > 0))
            if self.runs.is_bad.any():
                text = "None of these has a solution that could be counted."
                failed = {"failures": tables.failures(self.runs)}
                found.append(Section("Failed runs", text, tables=failed))
            if self.comparison:
                found += self._comparison_sections(self.comparison)
            if maps := dict(self._maps()):
                more = self.runs.instance.nunique() > len(maps)
                text = f"The best run on each of {'the first ' * more}{len(maps)} instances."
                found.append(Section("Best solutions", text if len(maps) > 1 else "", maps))
        return found

    def _comparison_sections(self, found: Comparison) -> Iterator[Section]:
        which = "held-out " * bool(self.selection.searches) + "instances"
        yield Section(
            "Ranking",
            f"Gaps are in percent above {found.reference}, and all {which} count equally. "
            "A hit is a run that reached it; ok counts the runs with a feasible solution.",
            tables={"ranking": tables.ranking(found)},
        )
        best = f" These are the {charts.MOST_SHOWN} best." * (len(found.names) > charts.MOST_SHOWN)
        if self._curves:
            yield Section(
                "Convergence",
                "The mean gap of the feasible runs, and a band with the middle half of them. A "
                f"curve begins once all its runs have a solution.{best}",
                {"convergence": charts.convergence(found, self._curves)},
            )
            timed = charts.times_to_targets(found)
            yield Section(
                "Time to target",
                "The share of runs that have reached a target for their instance. Higher and "
                f"further left is better.{best}",
                {"time-to-target": charts.time_to_target(found, timed)},
            )
            if len(found.names) > 1 and len(found.blocks):
                yield Section(
                    "Performance profiles",
                    f"The share of {found.block}s on which a configuration is within so much of "
                    "the best one. Expected time is the time spent for each run that gets there.",
                    {"profiles": charts.profiles(found, timed)},
                )
        if found.can_test:
            yield _tests_section(found)
        if len(found.blocks) and not self.selection.searches:
            yield from _effect_sections(found)
        if beside := beside_published(found, self.selection.published):
            text = "First the means over the entries for which both have a figure, then each entry."
            yield Section("Beside published figures", text, tables=beside)
        by_instance = tables.by_instance(found, self.selection.published)
        yield Section("By instance", "", tables={"instances": by_instance})
        if marks := tables.bounds_and_savings(found):
            text = "The best run on each instance. No solution is below a lower bound, and a "
            text += "saving is against the existing sites alone."
            yield Section("Bounds and savings", text, tables={"bounds": marks})

    def _maps(self) -> Iterator[tuple[str, Figure]]:
        runs = self.runs[self.runs.ok & self.runs.places.notna()]
        for_each = runs.sort_values(["instance", "cost"], kind="stable").groupby("instance")
        for number, (name, own) in zip(range(1, MOST_MAPS + 1), for_each, strict=False):
            # A user's own solver reports a cost alone.
            if (own := own[own.evaluations.notna()]).empty or not Path(own.places.iloc[0]).exists():
                continue
            best = own.iloc[0]
            stored = read_part(Path(best.part), ["key", "solution"])
            solution = json.loads(stored["solution"][stored["key"].index(best.key).as_py()].as_py())
            author = best.algorithm if pd.isna(best.configuration) else best.configuration
            title = f"{drawing.label(name)}: {best.cost:.9g} by {drawing.label(author)}"
            with np.load(best.places) as places:
                yield f"map-{number}-{file_name(name)}", draw_map(places, solution, title)


def _tests_section(found: Comparison) -> Section:
    (blocks, columns), test = found.blocks.shape, statistics.friedman(found.blocks.to_numpy())
    return Section(
        "Ranks and tests",
        f"The sample is {blocks} {found.block}s. Friedman's test that all {columns} configurations "
        f"are alike gives χ² = {test.statistic:.3g} with {columns - 1} degrees of freedom, "
        f"p = {test.p:.2g}. Each pair has the first's lead with a 95% interval, the rank-biserial "
        "effect size (+1 if it always wins), and Wilcoxon's signed-rank test, "
        "with Holm's correction.",
        {"ranks": charts.mean_ranks(found)},
        {"pairs": tables.pairwise(found)},
    )


def _effect_sections(found: Comparison) -> Iterator[Section]:
    for number, (algorithm, values) in enumerate(effects.swept(found), 1):
        name = f"{number}-{file_name(algorithm)}"
        text = "The mean over the configurations with each value"
        text += f", with a 95% interval over the {found.block}s." if found.can_test else "."
        if values.nunique().prod() > len(values):
            text += " Not every combination was run, so one effect may stand in for another."
        figures = {f"effects-{name}": effects.main_effects(found, values)}
        if values.shape[1] > 1:
            figures[f"pairs-{name}"] = effects.heat_maps(found, values)
        yield Section(f"Parameters of {algorithm}", text, figures)


def _search_sections(search: Search, suffix: str) -> Iterator[Section]:
    evidence = search.export["evidence"] if search.export else {"search": {}, "validation": {}}
    if search.export:
        text = "It was chosen and validated by the area under its curve; the ranking is by the end."
        yield Section(
            "Winner",
            text * (evidence.get("aim") == "area"),
            tables={f"winner{suffix}": winner_table(search.export)},
        )
    if "gain_pct" in (validation := evidence["validation"]):
        text = "The winner against the defaults, on the test instances with fresh seeds."
        yield Section(
            "Validation", text, {f"validation{suffix}": search_charts.validation(validation)}
        )
    if figure := search_charts.progress(search):
        text = "A score is about the log of the distance from the optimum, less the defaults'."
        yield Section("Progress", text, {f"progress{suffix}": figure})
    if shares := evidence["search"].get("importance"):
        text = "How much the score changes when one parameter is drawn anew, by the search's model."
        figure = search_charts.importance(shares, evidence["search"].get("unclear", []))
        yield Section(
            "Importance", f"{text} {noise_text(evidence)}".strip(), {f"importance{suffix}": figure}
        )
    if steps := evidence["search"].get("ablation"):
        text = "From the defaults to the winner, each time by the change that the model likes best."
        yield Section("Ablation", text, {f"ablation{suffix}": search_charts.ablation(steps)})
