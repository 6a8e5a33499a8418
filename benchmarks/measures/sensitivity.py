"""A parameter study's analysis: its errors beside SALib's, its false claims, and its time."""

import tempfile
import warnings
from collections.abc import Callable

import numpy as np
from SALib.analyze import enhanced_hdmr, fast, sobol
from SALib.sample import fast_sampler
from SALib.sample import sobol as saltelli
from scipy.stats import qmc

import tuning
from measures import known_shares, noisy_solver
from measures.commands import leave_ray, timed
from measures.figures import Figures, keeps_figures
from measures.known_shares import INSTANCES, Case
from tuning.sensitivity.analysis import Analysis
from tuning.sensitivity.model import centred, relative_costs

TOLERANCE = 0.04
TRUTH_ERROR = 0.001
PEERS_RUNS = 5  # times ours
HDMR_BLOCK, HDMR_DEGREE = 16, 4  # of its bases and degrees, these did best on `DEVELOPMENT`


@keeps_figures
def accuracy(instance: str, seed: int, evaluations: int) -> Figures:
    case = known_shares.REPORTED[instance]
    found, low, high = np.transpose(Analysis(case.space, case.runs(evaluations, seed)).total)
    error = float(np.abs(found - case.totals).max())
    covers = (low - TRUTH_ERROR <= case.totals) & (case.totals <= high + TRUTH_ERROR)
    return {
        "largest error": error,
        f"within {TOLERANCE}": error <= TOLERANCE,
        "% of intervals that cover": 100 * covers.mean(),
    }


def _problem(case: Case) -> dict:
    names = list(case.parameters)
    return {"num_vars": len(names), "names": names, "bounds": [[0, 1]] * len(names)}


def _response(case: Case, points: np.ndarray, blocks: np.ndarray, seed: int) -> np.ndarray:
    return relative_costs(case.costs(points, blocks, seed), blocks % INSTANCES)


def _saltelli(case: Case, runs: int, seed: int) -> np.ndarray:
    """The points that it takes differences of share an instance and a seed."""
    size = len(case.parameters) + 2
    points = saltelli.sample(_problem(case), runs // size, calc_second_order=False, seed=seed)
    response = _response(case, points, np.arange(len(points)) // size, seed)
    return sobol.analyze(_problem(case), response, calc_second_order=False, num_resamples=2)["ST"]


def _fast(case: Case, runs: int, seed: int) -> np.ndarray:
    """Each parameter's curve has one instance and one seed."""
    size = max(65, runs // len(case.parameters))
    points = fast_sampler.sample(_problem(case), size, seed=seed)
    response = _response(case, points, np.arange(len(points)) // size, seed)
    return np.array(fast.analyze(_problem(case), response, num_resamples=2)["ST"])


def _hdmr(case: Case, runs: int, seed: int) -> np.ndarray:
    """It gets blocks as ours are, less their means, and the shares are of its significant terms."""
    points = qmc.Sobol(len(case.parameters), seed=seed).random(max(runs, 300))
    blocks = np.arange(len(points)) // HDMR_BLOCK
    response = centred(_response(case, points, blocks, seed), blocks)
    found = enhanced_hdmr.analyze(
        _problem(case),
        points,
        response / response.std(),
        poly_order=HDMR_DEGREE,
        bootstrap=1,
        subset=len(points),
        extended_base=False,
        seed=seed,
    )
    shares = np.maximum(np.ravel(found["Sa"]), 0.0) * (np.ravel(found["Signf"]) > 0)
    has = [[name in term.split("/") for term in found["Term"]] for name in case.parameters]
    return np.array(has) @ shares / shares.sum()


PEERS: dict[str, Callable[[Case, int, int], np.ndarray]] = {
    "Saltelli": _saltelli,
    "eFAST": _fast,
    "HDMR": _hdmr,
}


@keeps_figures
def peers(instance: str, seed: int, evaluations: int) -> Figures:
    """The largest error of a total share."""
    case = known_shares.REPORTED[instance]
    ours = Analysis(case.space, case.runs(evaluations, seed)).total
    totals = {f"locatune, {evaluations:,} runs": np.array([each.value for each in ours])}
    with warnings.catch_warnings(action="ignore"):
        totals[f"HDMR, {evaluations:,}"] = _hdmr(case, evaluations, seed)
        for name, estimate in PEERS.items():
            runs = PEERS_RUNS * evaluations
            totals[f"{name}, {runs:,}"] = estimate(case, runs, seed)
    return {name: float(np.abs(each - case.totals).max()) for name, each in totals.items()}


@keeps_figures
def claims(instance: str, seed: int) -> Figures:
    """An instance reads like `200 runs, skewed`."""
    count, _, noise = instance.split()
    runs = known_shares.NOTHING.runs(int(count), seed)
    rng = np.random.default_rng(seed)
    if noise == "outliers":  # 3% of the runs cost 30 times as much
        costs = (1 + runs.response) * np.where(rng.random(int(count)) < 0.03, 30, 1)
        runs = runs._replace(response=relative_costs(costs, runs.instances))
    if noise == "ties":  # 90% of the runs reach the optimum
        runs = runs._replace(
            response=rng.exponential(0.01, int(count)) * (rng.random(int(count)) < 0.1)
        )
    analysis = Analysis(known_shares.NOTHING.space, runs)
    return {"any effect": analysis.is_sound, "a parameter's": bool(analysis.is_clear.any())}


def _large_study(runs: int, *, is_plain: bool) -> dict:
    space = noisy_solver.SPACE
    instances = [{"arguments": str(50 * at)} for at in range(1, 13)]
    if not is_plain:
        space = space | {"x5": space["x5"] | {"when": {"move": "swap"}}}
        instances = [
            {"arguments": f"{50 * at} failing", "features": {"size": 50 * at, "family": at % 2}}
            for at in range(1, 13)
        ]
    algorithm = {"function": "measures.noisy_solver:solve", "space": space}
    return {
        "instances": instances,
        "budget": {"evaluations": 10 if is_plain else [1, 10]},
        "explore": {"algorithm": algorithm, "runs": runs},
    }


@keeps_figures
def size(instance: str, seed: int) -> Figures:
    """An instance reads like `20000 runs`, or `20000 runs in groups`."""
    leave_ray()
    study = _large_study(int(instance.split()[0]), is_plain=instance.endswith("runs"))
    with tempfile.TemporaryDirectory() as name:
        _, seconds, peak = timed(tuning.run(study, out=name, tracking=False), "report", ".")
    return {"seconds": seconds, "peak MB": peak}
