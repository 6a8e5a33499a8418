"""Multi-connection location."""
