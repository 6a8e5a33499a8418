"""Samplers in a plain Optuna study, on test functions with noise.

Each repeat shifts a function by up to 15% of its range, so that no optimum lies in the middle.
The noise is normal, with 5% of the function's median over its range as its deviation.
"""

import math
import warnings

import numpy as np
import optuna
from threadpoolctl import threadpool_limits

import locatune

NOISE_SHARE, SHIFT = 0.05, 0.15
_HARTMANN_WEIGHTS = np.array([1.0, 1.2, 3.0, 3.2])
_HARTMANN_WIDTHS = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
_HARTMANN_CENTRES = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)


def _hartmann(x: np.ndarray) -> float:
    exponents = (_HARTMANN_WIDTHS * (x - _HARTMANN_CENTRES) ** 2).sum(axis=1)
    return 3.32237 - _HARTMANN_WEIGHTS @ np.exp(-exponents)


def _branin(x: np.ndarray) -> float:
    a, b = x[0] - 5, x[1]
    valley = b - 5.1 * a**2 / (4 * math.pi**2) + 5 * a / math.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(a) + 10 - 0.397887


def _ackley(x: np.ndarray) -> float:
    ripples = np.exp(np.cos(2 * math.pi * x).mean())
    return 20 + math.e - 20 * np.exp(-0.2 * np.sqrt((x**2).mean())) - ripples


def _levy(x: np.ndarray) -> float:
    w = 1 + (x - 1) / 4
    middle = (w[:-1] - 1) ** 2 @ (1 + 10 * np.sin(math.pi * w[:-1] + 1) ** 2)
    last = (w[-1] - 1) ** 2 * (1 + math.sin(2 * math.pi * w[-1]) ** 2)
    return math.sin(math.pi * w[0]) ** 2 + middle + last


def _rosenbrock(x: np.ndarray) -> float:
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def _styblinski_tang(x: np.ndarray) -> float:
    return (x**4 - 16 * x**2 + 5 * x).sum() / 2 + 39.16617 * len(x)


# Each is 0 at its optimum, and has its dimension and the ends of its range.
FUNCTIONS = {
    "branin": (_branin, 2, 0, 15),
    "rosenbrock": (_rosenbrock, 4, -2, 2),
    "styblinski-tang": (_styblinski_tang, 4, -5, 5),
    "ackley": (_ackley, 5, -5, 5),
    "hartmann": (_hartmann, 6, 0, 1),
    "levy": (_levy, 8, -10, 10),
}
SAMPLERS = {
    "locatune": locatune.OptunaSampler,
    "tpe": optuna.samplers.TPESampler,
    "gp": optuna.samplers.GPSampler,
}


def regret(instance: str, seed: int, evaluations: int, sampler: str) -> float:
    """Of the study's best trial, without noise, in percent of the function's median."""
    (function, count, low, high), rng = FUNCTIONS[instance], np.random.default_rng([seed, 3])
    median = np.median(
        [function(x) for x in np.random.default_rng(0).uniform(low, high, (2000, count))]
    )
    shift = (high - low) * rng.uniform(-SHIFT, SHIFT, count)

    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_float(f"x{at}", low, high) for at in range(count)]
        trial.set_user_attr("regret", true := float(100 * function(x - shift) / median))
        return true + 100 * NOISE_SHARE * rng.standard_normal()

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        study = optuna.create_study(sampler=SAMPLERS[sampler](seed=seed))
        study.optimize(objective, int(evaluations))
    return study.best_trial.user_attrs["regret"]
