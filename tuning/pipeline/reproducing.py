"""Running an archive's study again in a new folder, and saying what agrees."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from solvers.core.errors import InputError, at
from solvers.core.files import write_text
from solvers.output.formats import as_spreadsheet_text
from tuning.archive import agreement, listing
from tuning.archive.restoring import Restored, public_content, write_file
from tuning.archive.sources import Sources, validated
from tuning.archive.study_rows import OUTCOME, budget_of, study_rows
from tuning.archive.zip_file import RESULTS, Archive, Index, opened_archive, require_within
from tuning.execution.private_ray import starting_ray
from tuning.hardware import machine_text
from tuning.pipeline import driver, loading, planning, running
from tuning.pipeline.settings import Settings
from tuning.programs.program import Program
from tuning.results.folder import StudyFolder, present_versions
from tuning.results.plan_file import Plan, codes_of, read_plan, read_winner
from tuning.results.store import Store
from tuning.study.plan import Configuration, Run, Study, instance_identity
from tuning.terminal import counted, print_table, printable, say

UNPACKED, REPEATED, TABLE = "archive", "repeated", "reproduction.csv"
# The factors by which speeds may differ, with the same processor and with another.
SAME_SPEED, OTHER_SPEED = 2.0, 4.0
MOST_SHOWN = 5  # runs that differ


class _Repeater:
    """Turns the archive's rows into runs of the study as it is loaded here."""

    def __init__(self, study: Study, plan: Plan, settings: Settings, restored: Restored) -> None:
        self._study, self._settings, self._restored = study, settings, restored
        self._algorithms = {each.name: each for each in study.algorithms}
        by_identity = {instance_identity(each): each for each in study.all_instances}
        if len(by_identity) != len(plan["instances"]):
            raise InputError(
                f"the study has {len(by_identity)} instances here, and had {len(plan['instances'])}"
            )
        pairs = zip(plan["instances"], study.all_instances, strict=True)
        self.instances = [by_identity.get(then["identity"], now) for then, now in pairs]
        self.folder = StudyFolder(settings.folder_for(study))
        self._configurations: dict[tuple[str, str], Configuration] = {}

    def _configuration(self, row: Any) -> Configuration:
        if (key := (row.algorithm, row.params)) not in self._configurations:
            algorithm, then = self._algorithms[row.algorithm], json.loads(row.params)
            # Another release may have other parameters.
            params = {
                name: then.get(name, each.default) for name, each in algorithm.parameters.items()
            }
            if isinstance(algorithm, Program):
                params = {name: self._moved(value) for name, value in params.items()}
            self._configurations[key] = Configuration(algorithm, params, row.configuration)
        return self._configurations[key]

    def _moved(self, value: Any) -> Any:
        return self._restored.moved(value) if isinstance(value, str) else value

    def with_kinds(self, rows: pd.DataFrame) -> pd.DataFrame:
        timings = {name: getattr(each, "timing", None) for name, each in self._algorithms.items()}
        cutoffs = {name: each.cutoff for name, each in timings.items() if each and each.cutoff}
        timed = [name for name, each in timings.items() if each and each.is_aim]
        rows = rows.assign(kind=agreement.EXACT, cutoff=rows.algorithm.map(cutoffs).astype(float))
        rows.loc[rows.cutoff.notna(), "kind"] = agreement.CUTOFF
        rows.loc[rows.budget_seconds.notna(), "kind"] = agreement.SECONDS
        rows.loc[rows.algorithm.isin(timed), "kind"] = agreement.TIME
        return rows

    def outcomes(self, rows: pd.DataFrame, store: Store) -> pd.DataFrame:
        """The runs that the new folder lacks are done now, and go to that store."""
        runs = [
            Run(self.instances[at], self._configuration(row), row.seed, budget_of(row), row.phase)
            for at, row in zip(rows.position, rows.itertuples(), strict=True)
        ]

        def stored() -> pd.DataFrame:
            tables = (each.read(["key", *OUTCOME]) for each in (self.folder.store, store))
            found = pd.concat(table.to_pandas(use_threads=False) for table in tables)
            return found.drop_duplicates("key").set_index("key")

        done = set(stored().index)
        if missing := list({run.key: run for run in runs if run.key not in done}.values()):
            working = self._restored.working_folder
            store.folder.mkdir(exist_ok=True)
            with starting_ray(self._settings.address, working_folder=working) as ray:
                running.repeat(missing, self._study, self.folder, store, self._settings, ray)
        return stored().loc[[run.key for run in runs]].set_axis(rows.index)

    @property
    def apart(self) -> Store:
        """For runs that the study here did not ask for, and that its report must not show."""
        return Store(self.folder.path / REPEATED)

    def control(self, rows: pd.DataFrame, factor: float) -> pd.Series:
        say(f"Doing {counted(len(rows), 'run')} with {factor:g} times the seconds, as a control.")
        found = self.outcomes(rows.assign(budget_seconds=factor * rows.budget_seconds), self.apart)
        return found.objective.where(found.status == "ok")


def _sample(rows: pd.DataFrame, count: int) -> pd.DataFrame:
    """Always the same one. The configurations take turns."""
    shuffled = rows.sample(frac=1, random_state=0)
    turns = shuffled.groupby("label").cumcount().sort_values(kind="stable")
    return rows.loc[turns.index[:count]].sort_index()


def _versions(index: Index) -> Iterator[str]:
    here = present_versions(index.versions.keys() - {"python"})
    if others := [
        f"{name} is {here[name] or 'not installed'}, and was {version}"
        for name, version in index.versions.items()
        if here[name] != version
    ]:
        yield f"The versions differ: {'; '.join(others)}."
    else:
        yield "The versions are the same." if index.versions else "The versions were not recorded."


def _circumstances(index: Index, plan: Plan, study: Study, folder: StudyFolder) -> Iterator[str]:
    yield from _versions(index)
    here, then = sorted(set(map(machine_text, folder.machines))), listing.machine_texts(index)
    if set(here) == set(then):
        yield "The hardware is the same."
    elif then:
        yield f"The hardware differs: it is {'; '.join(here)}, and was {'; '.join(then)}."
    else:
        yield f"The hardware was not recorded. Here it is {'; '.join(here)}."
    if names := [name for name, code in codes_of(plan).items() if study.codes.get(name) != code]:
        yield f"The code of {', '.join(names)}, or what it rests on, has another version here."
    if study.external:
        yield "Others' runs are taken from their tables, and were not done again."
    identities = set(map(instance_identity, study.all_instances))
    if names := [each["name"] for each in plan["instances"] if each["identity"] not in identities]:
        yield f"{counted(len(names), 'instance')} came out otherwise here, such as {names[0]}."


def _winners(then: StudyFolder, now: StudyFolder) -> Iterator[str]:
    """A search's course may depend on the clock and the workers, so only its runs must agree."""
    if not ((old := read_winner(then)) and (new := read_winner(now))):
        return
    if all(old.get(key) == new.get(key) for key in ("algorithm", "params", "rule", "case")):
        yield "The search has found the same winner."
    else:
        yield (
            "The search took another course, and has another winner. The archive's runs were done "
            "again beside it, with those that validate the archive's winner."
        )
    verdicts = [each["evidence"]["validation"]["verdict"] for each in (new, old)]
    if len(set(verdicts)) > 1:
        yield "Its verdict is '{}', and was '{}'.".format(*verdicts)


def _result_text(status: str, objective: float, evaluations: float, error: object) -> str:
    if status != "ok":
        return (
            f"{status} ({error.splitlines()[-1]})" if error and isinstance(error, str) else status
        )
    return repr(objective) + (f" in {evaluations:.0f} evaluations" if evaluations >= 0 else "")


def _conclude(pairs: pd.DataFrame, found: list[agreement.Judgement], notes: list[str]) -> bool:
    rows = []
    for each in found:
        shift = "-" if each.shift is None else f"{round(100 * each.shift, 2) + 0.0:+.2f}"
        rows.append([each.label, each.verdict, str(each.runs), str(each.same), shift])
    columns = ["configuration", "agreement", "runs", "identical", "objective %"]
    print_table(columns, rows, text_columns=2)
    unlike = [each.label for each in found if not each.agrees]
    shown = pairs[pairs.label.isin(unlike) & ~pairs.is_same]
    for row in shown.sort_values("status_again", kind="stable")[:MOST_SHOWN].to_dict("records"):
        then, now = (_result_text(*(row[n + end] for n in OUTCOME)) for end in ("", "_again"))
        notes.append(f"{row['label']} on {row['instance']}, seed {row['seed']}: {now}; was {then}.")
    if unlike:
        notes.append(f"Not reproduced: the results of {', '.join(unlike)} disagree.")
    else:
        exact = int((pairs.kind == agreement.EXACT).sum())
        notes.append(
            f"Reproduced: {counted(len(pairs), 'run')} compared, of which {exact:,} agree exactly "
            f"and {len(pairs) - exact:,} within noise."
        )
    print(*map(printable, notes), sep="\n")
    return not unlike


def _write_table(pairs: pd.DataFrame, path: Path) -> None:
    columns = ["instance", "label", "params", "seed", "budget_seconds", "budget_evaluations"]
    columns += [name + end for name in OUTCOME[:3] for end in ("", "_again")]
    table = pairs[[*columns, "is_same"]].rename(columns={"label": "configuration"})
    for name in ("instance", "configuration"):  # a spreadsheet would run such a name
        table[name] = table[name].map(as_spreadsheet_text)
    write_text(path, table.to_csv(index=False))


def _run_again(restored: Restored, index: Index, settings: Settings, sample: int | None) -> bool:
    then = StudyFolder.open(restored.tree / RESULTS)
    if not (plan := read_plan(then)):
        raise InputError(f"{then.plan} is missing")
    stored = agreement.with_seed_spread(study_rows(then, plan))
    # Whether a run counts as hung is a matter of the clock, whatever its budget.
    rows = stored[stored.is_repeatable & (stored.status != "timeout")]
    if rows.empty:
        raise InputError("none of the archive's runs can be repeated")
    loaded = loading.load(restored, settings)
    loading.require_solvers_start(loaded.study)
    repeater = _Repeater(loaded.study, plan, settings, restored)
    notes = (
        [f"That is a sample of the {len(rows):,} runs."] if 0 < (sample or 0) < len(rows) else []
    )
    if others := len(stored) - len(rows):
        notes.append(
            f"Left out: {counted(others, 'run')} that timed out or had a bound in a search."
        )
    if not sample:
        with starting_ray(settings.address, working_folder=restored.working_folder) as ray:
            driver.run_loaded(loaded, settings, ray)
    with planning.locked_folder(loaded.study, settings) as now:
        if sample:
            planning.keep_sources(loaded, settings, planning.plan(loaded.study, settings, now))
            rows = _sample(rows, sample)
        again = repeater.outcomes(rows, now.store if sample else repeater.apart)
        pairs = agreement.paired(repeater.with_kinds(rows), again)
        processors = [{each.get("processor") for each in one.machines} for one in (index, now)]
        speed = SAME_SPEED if processors[0] == processors[1] else OTHER_SPEED
        found = agreement.judgements(pairs, speed, repeater.control)
        _write_table(pairs, now.path / TABLE)
    notes += [*_circumstances(index, plan, loaded.study, now), *_winners(then, now)]
    return _conclude(pairs, found, notes)


def _unpack(archive: Archive, sources: Sources, tree: Path, data: Path | None, limit: int) -> None:
    """The public instances are found first, and count towards the limit."""
    public, size = [], archive.index.size
    for file in (each for each in sources.files if each.public):
        public.append((file, content := public_content(file, data)))
        require_within(size := size + len(content), limit)
    try:
        tree.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{tree.parent}: cannot make a folder here ({error.strerror})") from None
    archive.unpack(tree)
    for file, content in public:
        write_file(tree / file.place, content)


def reproduce(
    path: Path, settings: Settings, *, sample: int | None, limit: int, dry_run: bool
) -> bool:
    """Whether the results agree. `limit` is on the bytes that the archive unpacks to."""
    if not dry_run:
        say(f"This runs the code in {path}, with your rights. --dry-run only lists it.")
    with opened_archive(path, limit) as archive:
        with at(path):
            sources = validated(Sources, archive.json_of(name := f"{RESULTS}/sources.json"), name)
        index, out = archive.index, settings.out
        if out and os.path.lexists(out) and not (out.is_dir() and not any(out.iterdir())):
            raise InputError(f"{out}: this exists and is not empty; name a new folder with --out")
        if dry_run:
            print(listing.summary(index), *listing.contents(index), sep="\n")
            print(*map(printable, _versions(index)), sep="\n")
            print("Without --dry-run, this would run the archive's code. Nothing has been run.")
            return True
        assert out
        say("\n".join([listing.summary(index), *listing.contents(index), *_versions(index)]))
        _unpack(archive, sources, tree := out.resolve() / UNPACKED, settings.data, limit)
    with (restored := Restored(sources, tree)).in_force():
        return _run_again(restored, index, settings, sample)
