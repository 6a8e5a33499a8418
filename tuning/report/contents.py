"""A report's words, tables and figures, in the order in which they are read."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from tuning.report import (
    code_changes,
    curves,
    effects,
    front,
    groups,
    growth,
    measures,
    rankings,
    search_results,
    statistics,
    tables,
    targets,
    verdict,
)
from tuning.report.best_solutions import BestSolution, best_solutions
from tuning.report.comparison import PENALTY_TEXT, Comparison, with_gaps
from tuning.report.exploration import sections as exploration
from tuning.report.exploration import sentences
from tuning.report.exploration.findings import Findings
from tuning.report.figures import charts, drawing, maps, panels, search_charts
from tuning.report.published import beside_published
from tuning.report.section import Chart, Section, file_name
from tuning.report.selection import Search, Selection
from tuning.report.tuning_summary import measured_text, noise_text, verdict_text, winner_table
from tuning.terminal import counted

MOST_MAPS, MOST_MAP_FIGURES = 50, 12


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
    def findings(self) -> list[Findings]:
        return [Findings(each) for each in self.selection.explorations if len(each.runs)]

    @cached_property
    def _by_budget(self) -> dict[str, Comparison]:
        is_sweep = self.comparison and not self.selection.searches
        return groups.by_budget(self.comparison.runs) if self.comparison and is_sweep else {}

    @cached_property
    def _code_changes(self) -> list[code_changes.Change]:
        is_asked = self.selection.by_code
        return (
            code_changes.code_changes(self.comparison.runs) if is_asked and self.comparison else []
        )

    @cached_property
    def mean_measures(self) -> pd.DataFrame:
        found = self.comparison
        return measures.mean_measures(found.shared, found.names) if found else pd.DataFrame()

    @property
    def scope(self) -> str:
        runs = self.runs[~self.runs.is_external]
        problems = runs.problem.where(~runs.maximise, runs.problem + " (maximised)")
        facts = [*problems.unique(), counted(runs.instance.nunique(), "instance")]
        if self.comparison and not self.selection.searches:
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
        for each in self.findings:
            first, *rest = sentences.answer(each) + sentences.differences(each)
            said += [f"{each.name}: {first}" if len(self.findings) > 1 else first, *rest]
        has_others = self.runs.study.nunique() > 1 or self.runs.is_external.any()
        if self._by_budget and self.comparison:
            said += verdict.of_budgets(self._by_budget) + verdict.timeouts(self.comparison)
        # A tuning study has its own test, of the one pair that it set out to compare.
        elif (found := self.comparison) and (not searches or has_others):
            said += [verdict.headline(found), *verdict.how_much(found), *verdict.how_surely(found)]
            said += verdict.how_soon(found)
            said += [] if searches else verdict.timeouts(found)
        return said

    @property
    def cautions(self) -> list[str]:
        searched = self.runs[self.runs.configuration.isna()]
        found = [
            *self.selection.notes,
            *(verdict.cautions(self.comparison) if self.comparison else []),
        ]
        is_meant = self._by_budget and self.runs.study.nunique() == 1  # a sweep over budgets
        if self.comparison and self.comparison.runs.budget.nunique() > 1 and not is_meant:
            found.append(verdict.unlike_budgets(self.comparison))
        if self.selection.searches and (bad := int(searched.is_bad.sum())):
            found.append(f"{bad:,} runs of the search failed, and counted against their trials.")
        owners = self.runs.groupby("configuration", observed=True).fallback
        for name, fallbacks in [
            *owners,
            *((each.algorithm, each.runs.fallback) for each in self.findings),
        ]:
            if helped := fallbacks.count():
                found.append(
                    f"In {helped:,} of {len(fallbacks):,} runs of {name}, the solution came from a "
                    f"fallback ({fallbacks.dropna().iloc[0]}) and not from the algorithm alone."
                )
        return found

    @cached_property
    def sections(self) -> list[Section]:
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
            found += _search_sections(search, f"-{number + 1}" if number else "")
        found += _explored_sections(self.findings)
        if self.runs.is_bad.any():
            text = "None of these has a solution that could be counted."
            failed = {"failures": tables.failures(self.runs)}
            found.append(Section("Failed runs", text, tables=failed))
        if self.comparison:
            found += self._comparison_sections(self.comparison)
        if best := list(best_solutions(self.runs, MOST_MAPS)):
            found.append(_maps_section(best, self.runs.instance.nunique()))
        return found

    def figures(self, prefix: str = "") -> Iterator[tuple[str, Figure]]:
        """Those whose names begin so."""
        for section in self.sections:
            for name, draw in section.figures.items():
                if name.startswith(prefix):
                    with drawing.styled():
                        figure = draw()
                    yield name, figure

    def _comparison_sections(self, found: Comparison) -> Iterator[Section]:
        which = "held-out instances" if self.selection.searches else "instances"
        side = "worse than" if found.has_maximised else "above"
        has_choice = bool(found.best_choices) and not self.selection.searches
        ranking = Section(
            "Ranking",
            f"Gaps are in percent {side} {found.reference}, and all {which} count equally. "
            "A hit is a run that reached it; ok counts the runs with a feasible solution.",
            [Chart("gaps")] if found.runs.ok.any() else [],
            tables={"ranking": tables.ranking(found, with_best_choice=has_choice)},
        )
        if has_choice:
            ranking.text += " The last row picks on each instance with hindsight, so it flatters."
            ranking.files["best-for-each-instance"] = tables.best_choices(found)
        yield ranking
        if not self.mean_measures.empty:
            text = (
                "The solver's further numbers, as means over the feasible runs that reported them. "
                f"All {which} count equally."
            )
            yield Section("Measures", text, tables={"measures": measures.table(self.mean_measures)})
        if self._curves:
            yield Section(
                "Convergence",
                "Each curve is the mean gap of a configuration's feasible runs. It begins once "
                "they all have a solution, and its band holds the middle half of the "
                f"{found.block}s.",
                [Chart("convergence")],
                {"convergence": partial(charts.convergence, found, self._curves)},
            )
            yield from targets.sections(found, self.selection.targets)
            if len(found.names) > 1 and len(found.blocks):
                yield Section(
                    "Performance profiles",
                    f"Each curve is the share of {found.block}s on which a configuration is within "
                    "so much of the best one. Expected time is the time spent for each run that "
                    f"reaches the median result. {PENALTY_TEXT if found.failing else ''}".strip(),
                    [Chart("profiles")],
                    {"profiles": partial(charts.profiles, found)},
                )
        if found.can_test:
            yield _tests_section(found)
        if len(found.blocks) and not self.selection.searches:
            groupings = groups.groupings(found.runs)
            yield from rankings.sections(found, self._by_budget, groupings)
            yield from effects.sections(found, groupings, by_code=self.selection.by_code)
            yield from growth.sections(found.runs, found.runs.configuration, found.names)
        if beside := beside_published(found, self.selection.published):
            text = "First the means over the entries for which both have a figure, then each entry."
            yield Section("Beside published figures", text, tables=beside)
        by_instance = tables.by_instance(found, self.selection.published)
        yield Section("By instance", "", tables={"instances": by_instance})
        if marks := tables.bounds_and_savings(found):
            text = "The best run on each instance. No solution is better than a bound, and a "
            text += "saving is against the existing sites alone."
            yield Section("Bounds and savings", text, tables={"bounds": marks})


def _maps_section(best: list[BestSolution], instances: int) -> Section:
    text = "The map shows the best run on an instance."
    if instances > len(best):
        text += f" Of the {instances} instances, the first ones have a map."
    figures: dict[str, Callable[[], Figure]] = {
        f"map-{each.number}-{file_name(each.instance)}": partial(maps.draw_best, each)
        for each in best
        if each.number <= MOST_MAP_FIGURES
    }
    return Section("Best solutions", text, [Chart("maps", best)], figures)


def _tests_section(found: Comparison) -> Section:
    (blocks, columns), test = found.blocks.shape, statistics.friedman(found.blocks.to_numpy())
    return Section(
        "Ranks and tests",
        f"The sample is {blocks} {found.block}s. Friedman's test that all {columns} configurations "
        f"are alike gives χ² = {test.statistic:.3g} with {columns - 1} degrees of freedom, "
        f"p = {test.p:.2g}. Each pair has the first's lead with a 95% interval, the rank-biserial "
        "effect size (+1 if it always wins), and Wilcoxon's signed-rank test, "
        "with Holm's correction.",
        [Chart("ranks")],
        {"ranks": partial(charts.mean_ranks, found)},
        {"pairs": tables.pairwise(found)},
    )


def _explored_sections(findings: list[Findings]) -> Iterator[Section]:
    """Of several explorations, the later ones' files are numbered."""
    for number, each in enumerate(findings, 1):
        for section in exploration.sections(each):
            if len(findings) > 1:
                section.title = f"{each.name}: {section.title}"
            for parts in (section.figures, section.tables, section.files) if number > 1 else ():
                renamed: dict[str, Any] = {f"{name}-{number}": part for name, part in parts.items()}
                parts.clear()
                parts.update(renamed)
            yield section


def _bars_section(title: str, text: str, bars: search_results.Bars, suffix: str) -> Section:
    figure = partial(search_charts.bar_chart, bars)
    return Section(title, text, [Chart("bars", bars)], {title.lower() + suffix: figure})


def _search_sections(search: Search, suffix: str) -> Iterator[Section]:
    evidence = search.export["evidence"] if search.export else {"search": {}, "validation": {}}
    if search.export:
        text = "It was chosen and validated by the area under its curve; the ranking is by the end."
        yield Section(
            "Winner",
            text if evidence.get("aim") == "area" else "",
            tables={f"winner{suffix}": winner_table(search.export)},
        )
    if search.export and "front" in evidence["validation"]:
        drawn = front.front_panels(evidence["validation"])
        yield Section(
            "Front",
            "A configuration is on the front if no other is as good in every aim, by their means "
            "in validation. `locatune export --at` picks one.",
            [Chart("lines", drawn)],
            {f"front{suffix}": partial(panels.lines, drawn)},
            {f"front{suffix}": front.front_table(search.export, with_values=True)},
        )
    if "gain_pct" in (validation := evidence["validation"]):
        text = "The winner is set against the defaults, on the test instances with fresh seeds."
        yield _bars_section("Validation", text, search_results.validation(validation), suffix)
    if trials := search_results.trials(search):
        text = "A score is about the log of the distance from the optimum, less the defaults'."
        figure = partial(search_charts.progress, trials)
        yield Section("Progress", text, [Chart("trials", trials)], {f"progress{suffix}": figure})
    if (searched := evidence["search"]).get("importance"):
        text = "A model of the runs says how much the score changes if one value is drawn anew."
        text = f"{text} {noise_text(evidence)}".strip()
        yield _bars_section("Importance", text, search_results.importance(searched), suffix)
    if searched.get("ablation"):
        text = "Each step from the defaults to the winner is the change that the model likes best."
        text = f"{text} {measured_text(searched)}".strip()
        yield _bars_section("Ablation", text, search_results.ablation(searched), suffix)
