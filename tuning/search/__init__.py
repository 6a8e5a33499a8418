"""Tuning: the search, its validation, and the export of its winner."""
