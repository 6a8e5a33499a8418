"""A solution and its verdict, for the terminal."""

import itertools
import json
import math
import textwrap
from collections.abc import Callable
from typing import Any

from typer import Exit

from solvers.core import account
from solvers.core.instance import Instance
from solvers.core.problem import Layout, Solution
from solvers.core.running import Result
from solvers.output.features import Features, assignment_of, open_facilities
from solvers.output.stop_times import format_time, stop_times
from tuning.terminal import format_gap, print_table, printable


def _print_unit(instance: Instance) -> None:
    if instance.is_in_km:
        print("distances: km, along geodesics" if instance.is_geodesic else "distances: km")
    elif unit := instance.account.leg_unit:
        print(f"{'matrix' if 'matrix' in instance.reading else 'distances'}: {unit}")


def print_guesses(guesses: list[str]) -> None:
    for each in guesses:
        print(f"guess: {printable(each)}")


def print_account(instance: Instance) -> None:
    print(f"instance: {printable(instance.name)}")
    _print_unit(instance)
    for kind, text in instance.account.entries:
        start = {account.DETAIL: "  ", account.NOTE: ""}.get(kind, f"{kind}: ")
        if kind != account.GUESS:
            print(start + "\n".join(map(printable, text.split("\n"))))
    for name, value in instance.options.items():
        print(printable(f"{name}: {textwrap.shorten(json.dumps(value, ensure_ascii=False), 1000)}"))
    print_guesses(instance.account.guesses)
    if not instance.account.guesses:
        print("Nothing was guessed.")


def print_objective(instance: Instance, objective: float, violations: list[str]) -> None:
    print(f"instance: {printable(instance.name)}")
    print(f"objective: {objective:.10g}" if math.isfinite(objective) else "objective: none")
    _print_unit(instance)
    if "rounding" in instance.options and instance.layout:
        print(f"rounding: {instance.options['rounding']}")
    if instance.best_known and not violations:
        gap = format_gap(instance.gap_pct(objective))
        print(f"best known: {instance.best_known:.12g} (gap {gap}%)")
    if not violations and (bound := instance.lower_bound) is not None:
        above = format_gap(100 * max(0.0, objective - bound) / objective if objective else 0.0)
        print(f"lower bound: {bound:.10g} (no solution is more than {above}% cheaper)")
    if not violations and (before := instance.cost_before) is not None:
        share = f" ({1 - objective / before:.1%})" if before else ""
        print(f"existing sites alone: {before:.10g}\nsaving: {before - objective:.10g}{share}")


def _print_facilities(instance: Instance, layout: Layout, solution: Solution) -> None:
    names, is_open = instance.facility_names(solution), open_facilities(instance, solution)
    sites = solution["facilities"]
    columns = {"facility": [str(index) for index in range(len(sites))]}
    if names:
        columns["name"] = list(names)
    for at, axis in enumerate(("lon", "lat") if instance.projection else ("x", "y")):
        columns[axis] = ["-" if site[at] is None else f"{site[at]:.10g}" for site in sites]
    if layout.existing:
        columns["site"] = [
            "existing" if at < layout.existing else "new" for at in range(len(sites))
        ]
    rows = [list(row) for row in itertools.compress(zip(*columns.values(), strict=False), is_open)]
    print_table(list(columns), rows, text_columns=2 if names else 0)


def _print_schedule(
    schedule: list[dict[str, Any]], called: Callable[[int], str], unit: str
) -> None:
    for index, route in enumerate(schedule):
        start, end, duration = (format_time(route[key]) for key in ("start", "end", "duration"))
        print(f"route {index} starts at {start}, ends at {end} and takes {duration}{unit}")
        for stop in route["stops"]:
            print(f"  {called(stop['customer'])}: {', '.join(stop_times(stop))}")


def print_solution(instance: Instance, solution: Solution) -> None:
    """Customers go by their names if they have any, and else by their numbers."""
    if not (layout := instance.layout):
        for key, value in solution.items():
            print(printable(f"{key}: {json.dumps(value, ensure_ascii=False)}"))
        return
    names = instance.names.customers

    def called(customer: int) -> str:
        return printable(names[customer] if names else "") or str(customer)

    _print_facilities(instance, layout, solution)
    served: dict[int, list[str]] = {}
    for customer, facility in enumerate(assignment_of(layout, solution) if names else []):
        served.setdefault(facility, []).append(called(customer))
    for facility, customers in sorted(served.items()):
        print(
            f"facility {facility} serves:" if facility >= 0 else "not served:", ", ".join(customers)
        )
    for facility, flows in itertools.groupby(solution.get("flows", []), key=lambda flow: flow[0]):
        shipments = (f"{amount:.10g} to {called(int(customer))}" for _, customer, amount in flows)
        print(f"from {facility}:", ", ".join(shipments))
    for index, route in enumerate(solution.get("routes", [])):
        stops = (", " if names else " ").join(map(called, route["customers"]))
        types = layout.vehicle_types
        vehicle = f" by {printable(types.title(route['vehicle']))}" if types else ""
        print(f"route {index} from {route['depot']}{vehicle}: {stops}")
    if schedule := instance.schedule(solution):
        _print_schedule(schedule, called, " minutes" if layout.pace else "")
    elif layout.pace:
        for facts, _ in Features(instance, solution).routes():
            print(f"route {facts['index']} takes {facts['minutes']:.2f} minutes")


def print_fallback(result: Result) -> None:
    if result.fallback:
        own = result.unaided_objective
        alone = "found no feasible solution" if own is None else f"reached {own:.10g}"
        print(f"fallback: {result.fallback} made this solution; {result.algorithm} alone {alone}")


def exit_on(violations: list[str]) -> None:
    for violation in violations:
        print(f"infeasible: {printable(violation)}")
    if violations:
        raise Exit(1)
