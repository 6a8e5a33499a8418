"""How each kind of experiment opens in MLflow's dashboard, which by itself shows no results."""

import json

VIEW = "results"
KIND_TAG, KIND = "mlflow.experimentKind", "custom_model_development"  # and not on language models
NAME_COLUMN, NAME_WIDTH, WIDTH = "attributes.`Run Name`", 330, 135


def _tags(
    order_by: str, metrics: list[str], params: tuple[str, ...] = (), *, ascending: bool = True
) -> dict[str, str]:
    columns = [*(f"metrics.`{key}`" for key in metrics), *(f"params.`{key}`" for key in params)]
    columns.append("tags.`folder`")
    state = {
        "orderByKey": f"metrics.`{order_by}`",
        "orderByAsc": ascending,
        "selectedColumns": columns,
        "columnOrder": [NAME_COLUMN, *columns],
        "columnWidths": dict.fromkeys(columns, WIDTH) | {NAME_COLUMN: NAME_WIDTH},
    }
    return {f"mlflow.sharedViewState.{VIEW}": json.dumps(state), KIND_TAG: KIND}


_RUN_COLUMNS = ["objective", "gap_pct", "seconds"], ("instance", "algorithm", "seed")
RUNS = _tags("objective", *_RUN_COLUMNS)
MAXIMISED_RUNS = _tags("objective", *_RUN_COLUMNS, ascending=False)
TRIALS = _tags("score", ["score", "trial"])
SHARES = _tags(
    "rank", ["rank", "total_share", "total_share_low", "total_share_high", "first_order_share"]
)
SUMMARY = _tags(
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
