"""The study file, and the runs that it expands to."""
