"""MLflow's server as `locatune ui` runs it, so that every way to an experiment shows its results.

MLflow's pages take the kind of work and a table's columns from the link, or else from the browser's
storage, and never from the experiment. So the first page fills that storage.
"""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tuning.tracking.views import VIEW_TAG

URI_VARIABLE = "LOCATUNE_DASHBOARD_URI"
# Once for each view, so that what a user changes stays. Other folders use the same port and ids.
SCRIPT = """<script>
for (const [id, saved] of Object.entries(VIEWS)) {
  if (localStorage.getItem(`locatune.view.${id}`) === saved) continue;
  const table = `MLflowLocalStorage-1.1-ExperimentPage-["${id}"]-ReactComponentState`;
  localStorage.setItem("mlflow.workflowType_v1", '"machine_learning"');
  localStorage.setItem(`locatune.view.${id}`, saved);
  // A view that a user has saved anew is compressed, and is left to the menu.
  const { state } = JSON.parse(saved);
  if (state?.startsWith("{")) localStorage.setItem(table, state);
}
</script>"""


def _with_files(listing: Callable[[], Any]) -> Callable[[], Any]:
    """MLflow's server leaves out an empty list of artifacts, and its page Compare fails on that."""

    def answer() -> Any:
        response = listing()
        if response.status_code == 200:
            response.set_data(json.dumps({"files": []} | response.get_json()))
        return response

    return answer


def create() -> Any:
    from mlflow import MlflowClient
    from mlflow.server import app, fastapi_app

    def first_page() -> str:
        experiments = MlflowClient(os.environ[URI_VARIABLE]).search_experiments()
        views = {
            each.experiment_id: each.tags[VIEW_TAG] for each in experiments if VIEW_TAG in each.tags
        }
        script = SCRIPT.replace("VIEWS", json.dumps(views).replace("<", r"\u003c"))
        page = Path(app.static_folder or "", "index.html").read_text("utf-8")
        return page.replace("</head>", f"{script}</head>")

    handlers: dict[str, Any] = app.view_functions
    for rule in app.url_map.iter_rules():
        if rule.rule == "/":
            handlers[rule.endpoint] = first_page
        elif rule.rule == "/ajax-api/2.0/mlflow/artifacts/list":
            handlers[rule.endpoint] = _with_files(handlers[rule.endpoint])
    return fastapi_app.app
