"""Benchmarks of the tuner and the platform. To a study, each is a user's own function."""
