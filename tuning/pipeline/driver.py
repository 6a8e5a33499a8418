"""One study from start to end: load, plan, run, store, publish."""

from pathlib import Path
from typing import NamedTuple

from tuning.execution.private_ray import PrivateRay
from tuning.pipeline import loading, planning, publishing, running, storing
from tuning.pipeline.settings import Settings
from tuning.pipeline.time_limit import Job


class Ending(NamedTuple):
    folder: Path
    bad_runs: int


def run_study(
    source: loading.Source, settings: Settings, ray: PrivateRay | None, job: Job | None = None
) -> Ending:
    """`ray` is what `starting_ray` gave. It starts while the study is read."""
    loaded = loading.load(source, settings)
    loading.require_solvers_start(loaded.study)
    return run_loaded(loaded, settings, ray, job)


def run_loaded(
    loaded: loading.Loaded, settings: Settings, ray: PrivateRay | None, job: Job | None = None
) -> Ending:
    study = loaded.study
    if job:
        job.watch(settings.folder_for(study))
    with planning.locked_folder(study, settings) as folder:
        planned = planning.plan(study, settings, folder)
        planning.keep_sources(loaded, settings, planned)
        with publishing.mirroring(folder, settings) as mirror:
            finished = running.run(planned, settings, ray)
            storing.store(planned, finished)
            publishing.publish(finished, folder, settings, mirror)
    return Ending(folder.path, finished.counts.bad)
