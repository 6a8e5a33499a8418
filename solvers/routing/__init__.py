"""Vehicle routing from fixed depots."""
