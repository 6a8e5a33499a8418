"""Compiled geometry that does not depend on a problem."""
