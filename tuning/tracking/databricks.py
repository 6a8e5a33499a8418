"""On Databricks, an experiment's name is an absolute path in the workspace."""

from tuning.tracking.retrying import retrying

CURRENT_USER = "/api/2.0/preview/scim/v2/Me"


def experiment_path(uri: str, name: str) -> str:
    """In the user's home folder, unless the study's name is such a path already."""
    from mlflow.utils.databricks_utils import get_databricks_host_creds
    from mlflow.utils.rest_utils import http_request_safe

    if name.startswith("/"):
        return name
    login = get_databricks_host_creds(uri)
    user = retrying(lambda: http_request_safe(login, CURRENT_USER, "GET")).json()["userName"]
    return f"/Users/{user}/{name.replace('/', '-')}"  # Databricks makes no missing folders
