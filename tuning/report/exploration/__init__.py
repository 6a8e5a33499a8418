"""The report of a parameter study."""
