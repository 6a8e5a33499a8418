"""The last stage: MLflow's copy, and what the terminal is told."""

import itertools
import math
import shlex
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import replace

from solvers.core.instance import Instance
from tuning.execution.sweep import Swept
from tuning.pipeline.running import Finished, Tuned
from tuning.pipeline.settings import Settings
from tuning.report import tuning_summary
from tuning.results.folder import StudyFolder
from tuning.study.published import best_published
from tuning.terminal import format_gap, messages, print_table, printable, say
from tuning.tracking.mirror import is_server
from tuning.tracking.mirror_process import MirrorProcess
from tuning.tracking.passwords import without_password
from tuning.tracking.views import experiment_link

MOST_ROWS = 2000


def mirroring(
    folder: StudyFolder, settings: Settings
) -> AbstractContextManager[MirrorProcess | None]:
    """The mirror starts before the runs, so that MLflow shows them as they end."""
    if not settings.tracking:
        return nullcontext()
    return closing(MirrorProcess(folder, settings.tracking_uri))


def publish(
    finished: Finished, folder: StudyFolder, settings: Settings, mirror: MirrorProcess | None
) -> None:
    """The verdict comes last, where it stays on the screen."""
    result, path = finished.result, shlex.quote(str(folder.path))
    if isinstance(result, Tuned):
        tuning_summary.print_winner(result.export)
    elif result:
        _print_tallies(result)
    _say_counts(finished, folder)
    verdict = _verdict(result) if result else _explored(folder)  # while the mirror works
    if mirror:
        _wait_for_mlflow(mirror, path, settings.tracking_uri)
    print(printable(" ".join(verdict)), flush=True)
    if isinstance(result, Tuned) and result.export["evidence"]["validation"]["verdict"] in (
        "gain",
        "front",
    ):
        say(f"Next: locatune export {path} --out tuned.json")
    else:
        say(f"Next: locatune report {path}")


def _explored(folder: StudyFolder) -> list[str]:
    """Print the shares, and return what they say."""
    from tuning.report.contents import Report
    from tuning.report.exploration import sentences, tables
    from tuning.report.selection import select

    with messages.status("Analysing the runs"):
        [findings] = Report(select([folder.path])).findings
        table, said = tables.sensitivity(findings.main), sentences.answer(findings)
    print_table(table.columns, table.rows, text_columns=table.text_columns)
    return said


def _verdict(result: Swept | Tuned) -> list[str]:
    if isinstance(result, Tuned):
        return tuning_summary.verdict_text(result.export["evidence"]["validation"])
    from tuning.report.sweep_verdict import sweep_verdict

    sentences = sweep_verdict(result.sample, result.study)
    if not result.is_sample_whole:
        sentences.append(f"That is judged on a sample of {len(result.sample):,} runs.")
    return sentences


def _references(swept: Swept) -> dict[Instance, float | None]:
    """As in the report, a published value counts as a result beside the study's own."""
    study, found = swept.study, dict.fromkeys(swept.study.instances, math.inf)
    names, maximise = [each.name for each in study.instances], study.instances[0].maximise
    published = best_published(study.published, names, maximise=maximise)
    for (instance, _), tally in swept.tallies.items():
        found[instance] = min(found[instance], tally.best)
    references = {each: each.best_known for each in study.instances}
    for each, known in references.items():
        if each.name in published:
            cost = found[each] if known is None else each.cost(known)
            references[each] = each.cost(min(cost, each.cost(published[each.name])))
    return references


def _print_tallies(swept: Swept) -> None:
    rows, tallies, references = [], swept.tallies, _references(swept)
    for (instance, arm), tally in itertools.islice(tallies.items(), MOST_ROWS):
        figures = ["-"] * 4
        if tally.good:
            # The same change of sign leads back from a cost. Adding zero drops a minus from 0.
            best, mean = (instance.cost(each) + 0.0 for each in (tally.best, tally.mean))
            gap = format_gap(replace(instance, best_known=references[instance]).gap_pct(mean))
            seconds = tally.seconds / tally.good
            figures = [f"{best:.9g}", f"{mean:.9g}", gap, f"{seconds:.2f}"]
        name = arm.configuration.label + (
            f" ({arm.budget.text})" if swept.study.budgets[1:] else ""
        )
        rows.append([instance.name, name, f"{tally.good}/{tally.runs}", *figures])
    columns = ["instance", "configuration", "ok", "best", "mean", "gap %", "CPU s"]
    print_table(columns, rows, text_columns=2)
    if len(tallies) > MOST_ROWS:
        say(f"These are the first {MOST_ROWS} of {len(tallies)} rows.")


def _say_counts(finished: Finished, folder: StudyFolder) -> None:
    """Say what was done, reused, left aside and lost."""
    counts = finished.counts
    say(f"{counts.new} runs done and {counts.reused} reused, in {folder.path}")
    if others := finished.foreign_runs:
        say(f"{others} stored runs are from another study or other code: kept, but not shown.")
    if counts.bad:
        say(f"{counts.bad} runs failed or were infeasible. The first said:\n{counts.first_error}")
    if counts.helped:
        say(f"In {counts.helped} new runs a fallback made the solution; the report says whose.")
    if counts.broken:
        say(f"With --retry-failed, the {counts.broken} that failed or timed out are done again.")


def _wait_for_mlflow(mirror: MirrorProcess, path: str, uri: str | None) -> None:
    with messages.status("Recording the last runs in MLflow"):
        reason = mirror.finish()
    shown = uri and without_password(uri)
    if reason:
        flag = f" --tracking-uri {shlex.quote(shown)}" if shown else ""
        say(f"Every run is stored, but MLflow is behind: {without_password(reason)}")
        say(f"Catch up with: locatune sync {path}{flag}")
    elif shown and is_server(shown) and mirror.experiment_id:
        say(f"Dashboard: {experiment_link(shown, mirror.experiment_id)}")
