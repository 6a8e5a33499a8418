"""The report and the map as pages that need no network."""
