"""The study folder: its Parquet store, and the mirror of that in MLflow."""
