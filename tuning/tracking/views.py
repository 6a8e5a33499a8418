"""How each kind of experiment opens in MLflow's dashboard, which by itself shows no results."""

import json
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

VIEW = "results"
VIEW_TAG, DESCRIPTION_TAG = f"mlflow.sharedViewState.{VIEW}", "mlflow.note.content"
# It says "not on language models". MLflow 3.18 goes by the link or the browser's storage instead.
KIND_TAG, KIND = "mlflow.experimentKind", "custom_model_development"
NAME_COLUMN, NAME_WIDTH, WIDTH = "attributes.`Run Name`", 330, 135
OWN_FOLDER = "summary"  # among a summary's artifacts
DESCRIPTION = f"If no results show, choose Model training at the top left, then Views, then {VIEW}."


class View(NamedTuple):
    state: str  # the table's columns and order, as MLflow's pages store them

    def tags_beside(self, present: Mapping[str, str]) -> dict[str, str]:
        """Those that an experiment with the present ones needs. What a user has edited stays."""
        plain = {KIND_TAG: KIND, DESCRIPTION_TAG: DESCRIPTION}
        tags = {key: value for key, value in plain.items() if key not in present}
        with suppress(KeyError, TypeError, ValueError):  # none, or a bare state of an older release
            saved = json.loads(present[VIEW_TAG])
            if saved["state"] == self.state or saved["updatedAt"] != saved["createdAt"]:
                return tags
        # The menu Views lists only a state that comes with a name and a time. Its keys also
        # stay at the top, where releases 0.1 and 0.2 had them.
        now = int(1000 * time.time())
        saved = {"name": VIEW, "createdAt": now, "updatedAt": now, "state": self.state}
        return tags | {VIEW_TAG: json.dumps(json.loads(self.state) | saved)}


def _view(
    order_by: str, metrics: list[str], params: tuple[str, ...] = (), *, ascending: bool = True
) -> View:
    columns = [*(f"metrics.`{key}`" for key in metrics), *(f"params.`{key}`" for key in params)]
    columns.append("tags.`folder`")
    state = {
        "orderByKey": f"metrics.`{order_by}`",
        "orderByAsc": ascending,
        "selectedColumns": columns,
        "columnOrder": [NAME_COLUMN, *columns],
        "columnWidths": dict.fromkeys(columns, WIDTH) | {NAME_COLUMN: NAME_WIDTH},
    }
    return View(json.dumps(state))


_RUN_COLUMNS = ["objective", "gap_pct", "seconds"], ("instance", "algorithm", "seed")
RUNS = _view("objective", *_RUN_COLUMNS)
MAXIMISED_RUNS = _view("objective", *_RUN_COLUMNS, ascending=False)
TRIALS = _view("score", ["score", "trial"])
SHARES = _view(
    "rank", ["rank", "total_share", "total_share_low", "total_share_high", "first_order_share"]
)
SUMMARY = _view(
    "rank",
    [
        "rank",
        "gap_pct_mean",
        "gap_pct_median",
        "gap_pct_worst",
        "success_rate",
        "runs_failed",
        "seconds",
    ],
)


def experiment_link(server: str, experiment_id: str) -> str:
    query = f"workflowType=machine_learning&viewStateShareKey={VIEW}"
    return f"{server.rstrip('/')}/#/experiments/{experiment_id}/runs?{query}"
