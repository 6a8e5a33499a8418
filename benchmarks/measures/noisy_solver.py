"""A solver of twelve parameters that takes no time, for studies of many runs."""

import math
import random

SPACE = {f"x{at}": {"low": 0.0, "high": 1.0} for at in range(9)} | {
    "rate": {"low": 0.001, "high": 1.0, "log": True},
    "count": {"type": "int", "low": 1, "high": 50},
    "move": {"choices": ["swap", "shift", "turn"]},
}


def solve(instance: str, seed: int, params: dict, evaluations: int) -> float:
    size, *traits = instance.split()
    x = [params[f"x{at}"] for at in range(9)]
    if "failing" in traits and x[7] > 0.9:
        raise ValueError("it has diverged")
    signal = (
        math.sin(6 * x[0]) * (1 + x[1]) + 4 * (x[2] - x[3]) ** 2 + x[4] * math.log(float(size)) / 4
    )
    signal += math.log10(params["rate"]) ** 2 / 9 + (x[5] if params["move"] == "swap" else 0.3)
    noise = random.Random(f"{instance} {seed} {params}").gauss(0, 0.5)
    return float(size) * (30 + signal * (1 + 1 / evaluations) + noise)
