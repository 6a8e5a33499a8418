"""The requests that fill a run: all at once, or one for each piece that MLflow might refuse."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from tuning.tracking.entries import CURVE_METRIC, TIMED_CURVE_METRIC, Entry


def whole(client: Any, run_id: str, entry: Entry, artifacts: Path | None) -> None:
    """Of a run that was made with its name and tags."""
    from mlflow.entities import Metric, Param

    client.log_batch(
        run_id,
        metrics=[Metric(*metric) for metric in entry.metrics],
        params=[Param(*param) for param in entry.params.items()],
    )
    if artifacts:
        client.log_artifacts(run_id, str(artifacts))


def rest_of_curves(client: Any, run_id: str, entry: Entry) -> None:
    """What a run lacks whose only curve ends at its last improvement."""
    from mlflow.entities import Metric

    points = [metric for metric in entry.metrics if metric[0] == CURVE_METRIC][-1:]
    points += [metric for metric in entry.metrics if metric[0] == TIMED_CURVE_METRIC]
    client.log_batch(run_id, metrics=[Metric(*point) for point in points])


def pieces(
    client: Any, run_id: str, entry: Entry, artifacts: Path | None
) -> Iterator[tuple[str, Callable[[], object]]]:
    """Each with its name for people. All are safe to repeat."""
    from mlflow.entities import Metric, Param

    yield "name", partial(client.update_run, run_id, name=entry.name)
    for key in dict.fromkeys(metric[0] for metric in entry.metrics):
        points = [Metric(*metric) for metric in entry.metrics if metric[0] == key]
        yield f"metric {key}", partial(client.log_batch, run_id, metrics=points)
    for key, value in entry.params.items():
        yield f"param {key}", partial(client.log_batch, run_id, params=[Param(key, value)])
    for key, value in entry.tags.items():
        yield f"tag {key}", partial(client.set_tag, run_id, key, value)
    for path in sorted(artifacts.iterdir()) if artifacts else []:
        yield f"artifact {path.name}", partial(client.log_artifact, run_id, str(path))
