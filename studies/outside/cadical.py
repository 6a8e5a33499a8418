"""CaDiCaL's propagations on a random 3-SAT formula. An instance is "VARIABLES NUMBER"."""

import re
import subprocess
from functools import cache

import numpy as np

CLAUSES_FOR_A_VARIABLE = 4.26  # where half the formulas are satisfiable, and they are hardest
UNSOLVED_FACTOR = 10


@cache
def _formula(variables: int, number: int) -> str:
    rng, clauses = np.random.default_rng(number), round(CLAUSES_FOR_A_VARIABLE * variables)
    literals = 1 + rng.random((clauses, variables)).argsort(axis=1)[:, :3]
    literals *= rng.choice([-1, 1], literals.shape)
    return f"p cnf {variables} {clauses}\n" + "".join(f"{a} {b} {c} 0\n" for a, b, c in literals)


def propagations(instance: str, seed: int, evaluations: int, params: dict) -> float:
    """`evaluations` is a limit on conflicts. A run that reaches it counts tenfold."""
    options = [f"--{name}={int(value)}" for name, value in params.items()]
    command = ["cadical", "-n", "-c", str(evaluations), f"--seed={seed % 10**9}", *options]
    formula = _formula(*map(int, instance.split()))
    ended = subprocess.run(command, input=formula, capture_output=True, text=True)
    if ended.returncode not in (0, 10, 20):  # undecided, satisfiable, unsatisfiable
        raise ChildProcessError(ended.stderr)
    found = re.search(r"^c propagations: +(\d+)", ended.stdout, re.M)
    return (int(found[1]) if found else 0) * (1 if ended.returncode else UNSOLVED_FACTOR)
