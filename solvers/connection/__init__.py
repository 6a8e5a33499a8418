"""Multi-connection location. `junction` needs `allocation`, which needs this package."""
