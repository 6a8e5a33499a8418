"""The study folder and its Parquet store."""
