"""Reading back what MLflow holds."""

from pathlib import Path

import mlflow
from mlflow.entities import ViewType

from tuning.results.folder import StudyFolder


def embedded(folder):
    return StudyFolder(Path(folder)).embedded_tracking_uri


def runs_in(uri, name, *, with_deleted=False):
    client = mlflow.MlflowClient(uri)
    if not (experiment := client.get_experiment_by_name(name)):
        return []
    view = ViewType.ALL if with_deleted else ViewType.ACTIVE_ONLY
    return client.search_runs([experiment.experiment_id], run_view_type=view)


def keys_in(uri, name, **options):
    return sorted(run.data.tags.get("locatune.key", "") for run in runs_in(uri, name, **options))


def by_key(uri, name):
    return {run.data.tags["locatune.key"]: run for run in runs_in(uri, name)}
