"""Multi-connection location. `solvers` imports `junction`, which needs `allocation`."""
