"""Users' own solvers: a command, a Python function, or an irace target runner."""
