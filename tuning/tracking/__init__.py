"""All that speaks to MLflow: the mirror of the store, the summaries and the dashboard."""
