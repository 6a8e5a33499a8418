"""The capacitated Weber problem: place facilities and ship to minimise Σ cᵢⱼ wᵢⱼ d(Xᵢ, Aⱼ).

Each customer gets its demand, maybe from several facilities, and none ships above its capacity. The
check here is plain NumPy and shares no code with the searches.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.capacitated_weber.options import INPUTS, OPTIONS
from solvers.core.arrays import NOT_SITES, Floats, as_array, as_sites
from solvers.core.dataset import Dataset, Names
from solvers.core.errors import InputError, at
from solvers.core.fingerprint import digest_of_json
from solvers.core.globe import Globe
from solvers.core.options import Options
from solvers.core.parameters import as_count, as_number, listed, plain_number
from solvers.core.problem import Built, Layout, Problem, Solution, Verdict
from solvers.core.registry import register_problem
from solvers.geometry.distances import as_distance, between, distance_label
from solvers.instances.cells import LARGEST_MAGNITUDE

SLACK = 1e-9  # of a demand or a capacity
SUM_SLACK = 1e-12  # of the total demand, whose rounding a small facility may have to absorb
MOST_FACILITIES = 10**5
LARGEST_GENERATED_DEMAND = 50


@dataclass(frozen=True, eq=False)
class CapacitatedData:
    xy: Floats
    demands: Floats
    capacities: Floats
    unit_costs: Floats | None  # by facility and customer; None if all are 1
    distance: str
    globe: Globe | None = None


def _capacities(dataset: Dataset, chosen: Options) -> Floats:
    count = None
    if "facilities" in chosen:
        count = as_count("facilities", chosen["facilities"], most=MOST_FACILITIES)
    elif dataset.unit_costs is not None:
        count = len(dataset.unit_costs)
    if "capacities" not in chosen:
        if count is None:
            raise InputError("give the option 'capacities', or 'facilities' for equal ones")
        share = dataset.weights.sum() / count
        return np.full(count, (share if (dataset.weights % 1).any() else math.ceil(share)) or 1.0)
    with at("capacities"):
        capacities = np.array(
            [as_number(each, whole=False) for each in listed(chosen["capacities"])]
        )
        if not len(capacities) or not 0 < capacities.min() <= capacities.max() <= LARGEST_MAGNITUDE:
            raise InputError(f"each must be above 0 and finite, got {chosen['capacities']}")
        if len(capacities) > 1 and "facilities" in chosen and count != len(capacities):
            raise InputError(f"there are {len(capacities)} for {count} facilities")
    return capacities if len(capacities) > 1 else np.repeat(capacities, count or 1)


def build(dataset: Dataset, given: Options) -> Built:
    chosen = {**dataset.options, **given}
    capacities, demand = _capacities(dataset, chosen).astype(float), dataset.weights.sum()
    if capacities.sum() < demand * (1 - SUM_SLACK / 10):
        raise InputError(
            f"too little capacity: the facilities hold {capacities.sum():.12g} in all, "
            f"and the customers demand {demand:.12g}"
        )
    if dataset.unit_costs is not None and len(dataset.unit_costs) != len(capacities):
        raise InputError(
            f"there are unit costs for {len(dataset.unit_costs)} facilities, "
            f"and capacities for {len(capacities)}"
        )
    distance = as_distance(chosen.get("distance", "euclidean"))
    data = CapacitatedData(
        dataset.xy, dataset.weights, capacities, dataset.unit_costs, distance, dataset.globe
    )
    stored = [plain_number(each) for each in capacities.tolist()]
    options = {"facilities": len(stored), "capacities": stored, "distance": distance}
    # The source's names of facilities belong to its capacities.
    return Built(data, options, Names(dataset.names.customers) if "capacities" in given else None)


def complete(data: CapacitatedData, sites_and_flows: Any) -> Solution:
    sites, flows = sites_and_flows
    rows = sorted([int(site), int(customer), float(amount)] for site, customer, amount in flows)
    return {
        "facilities": np.asarray(sites, dtype=float).reshape(-1, 2).tolist(),
        "flows": [row for row in rows if row[2]],
    }


def _malformed(data: CapacitatedData, flows: np.ndarray) -> str | None:
    if flows.dtype.kind not in "if" or flows.shape[1:] != (3,) or not np.isfinite(flows).all():
        return "'flows' is not a list of finite [facility, customer, amount]"
    for column, noun, count in [
        (0, "facility", len(data.capacities)),
        (1, "customer", len(data.xy)),
    ]:
        if (strays := np.flatnonzero(~np.isin(flows[:, column], np.arange(count)))).size:
            return f"flow {strays[0]} has {noun} {flows[strays[0], column]:g}, which does not exist"
    if (strays := np.flatnonzero(flows[:, 2] < 0)).size:
        return f"flow {strays[0]} is negative"
    return None


def check(data: CapacitatedData, solution: Mapping[str, Any]) -> Verdict:
    if (sites := as_sites(solution["facilities"])) is None:
        return Verdict(math.nan, [NOT_SITES])
    if len(sites) != len(data.capacities):
        return Verdict(math.nan, [f"there are {len(sites)} facilities, not {len(data.capacities)}"])
    flows = np.empty((0, 3)) if solution.get("flows") == [] else as_array(solution.get("flows"))
    if fault := _malformed(data, flows):
        return Verdict(math.nan, [fault])
    (sources, customers), amounts = flows[:, :2].astype(int).T, flows[:, 2]
    received = np.bincount(customers, amounts, len(data.xy))
    shipped = np.bincount(sources, amounts, len(sites))
    wrong = np.flatnonzero(np.abs(received - data.demands) > SLACK * data.demands)
    over = np.flatnonzero(shipped > data.capacities * (1 + SLACK) + SUM_SLACK * data.demands.sum())
    violations = [
        f"customer {at} gets {received[at]:.12g}, not {data.demands[at]:.12g}" for at in wrong[:1]
    ]
    violations += [
        f"facility {at} ships {shipped[at]:.12g}, above its capacity of {data.capacities[at]:.12g}"
        for at in over[:1]
    ]
    rates = 1.0 if data.unit_costs is None else data.unit_costs[sources, customers]
    trips = between(data.xy[customers], sites[sources], data.distance, data.globe)
    return Verdict(float((rates * amounts * trips).sum()), violations)


def _onto_globe(data: CapacitatedData, offered: Any) -> Any:
    assert data.globe
    solution = complete(data, offered)
    sites, flows = np.array(solution["facilities"]), np.reshape(solution["flows"], (-1, 3))
    if check(data, solution).violations:
        return sites, flows
    sources, customers = flows[:, :2].astype(int).T
    rates = 1.0 if data.unit_costs is None else data.unit_costs[sources, customers]
    return data.globe.medians(sites, sources, data.xy[customers], rates * flows[:, 2]), flows


def _with_demands(dataset: Dataset, rng: np.random.Generator, given: Options) -> Dataset:
    """Random demands and, as in Yumuşak's instances, unlike capacities that just hold them."""
    demands = rng.integers(1, LARGEST_GENERATED_DEMAND, len(dataset.xy), endpoint=True)
    options = dict(dataset.options)
    if "facilities" in given and "capacities" not in given:
        count = as_count("facilities", given["facilities"], most=MOST_FACILITIES)
        shares = rng.dirichlet(np.full(count, 3.0))
        options["capacities"] = (
            1 + rng.multinomial(max(0, demands.sum() - count), shares)
        ).tolist()
    return replace(dataset, weights=demands.astype(float), options=options)


def _label(options: Options, given: Options) -> list[str]:
    capacities, parts = options["capacities"], [f"p{options['facilities']}"]
    if "capacities" in given:
        shown = "_".join(map(str, capacities if len(set(capacities)) > 1 else capacities[:1]))
        parts.append(f"s{shown if len(shown) <= 20 else digest_of_json(capacities)[:6]}")
    return parts + distance_label(options["distance"])


def _layout(data: CapacitatedData) -> Layout:
    return Layout(data.xy, data.demands, distance=data.distance, globe=data.globe)


def _rows(data: CapacitatedData) -> Floats:
    return np.column_stack((data.xy, data.demands))


def _sample() -> Any:
    dataset = Dataset(np.random.default_rng(0).random((6, 2)), np.arange(1.0, 7.0))
    return build(dataset, {"capacities": [5, 8, 9]}).data


register_problem(
    Problem(
        name="capacitated-weber",
        summary="Place facilities of limited capacity anywhere, and ship from them.",
        default_algorithm="rebase",
        inputs=INPUTS,
        options=OPTIONS,
        build=build,
        complete=complete,
        check=check,
        layout=_layout,
        sample=_sample,
        label=_label,
        rows=_rows,
        extend_generated=_with_demands,
        onto_globe=_onto_globe,
    )
)
