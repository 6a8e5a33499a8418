"""Other people's solvers and tuners, each set up in its own favour."""
