"""One question in other units, headings, orders and coordinate systems has one plan."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod, Transformer

import solvers
from solvers import InputError
from solvers.core.running import check

SHOPS = {"Ede": (5.67, 52.04), "Oss": (5.52, 51.77), "Tiel": (5.43, 51.89), "Epe": (5.98, 52.35)}
SITES = {"Arnhem": (5.9, 51.98), "Utrecht": (5.12, 52.09)}
KG, MINUTES = np.array([1800, 900, 1500, 2100]), np.array([20, 30, 25, 40])
# Each heading, with the size of its unit. Some state none.
MASSES = {"(kg)": 1, "[t]": 1000, "lbs": 0.45359237, "in tonnes": 1000, "": 1, " ": 1000}
TIMES = {"Service (min)": 1, "service_seconds": 1 / 60, "Unloading time (h)": 60, "service": 1 / 60}
LENGTHS = {"km": 1, "Distance (m)": 0.001, "road miles": 1.609344, "distance": 0.001}
RATES = {"Cost per km": 1, "€/mile": 1.609344, "Price per 100 km": 100}
HEADINGS = {
    "name": ["name", "Shop", "Location"],
    "demand": ["Demand", "Weight", "Order quantity", "Load"],
    "capacity": ["Capacity", "Max capacity", "Max load"],
    "opening": ["opening_cost", "Fixed cost (€)", "Set-up fee"],
    "count": ["count", "Fleet size", "Number of vehicles"],
    "fixed": ["fixed_cost", "Day rate", "Cost per trip"],
}


def measure(draw, role, amounts, of_demands):
    """Numbers can show that a silent side has t for kg, but hardly that it has kg for lb."""
    unit = draw(st.sampled_from(list(MASSES)[: 4 if of_demands == "lbs" else None]))
    return {f"{draw(st.sampled_from(HEADINGS[role]))} {unit}": amounts / MASSES[unit]}


def text_of(draw, columns):
    order, delimiter = draw(st.permutations(list(columns))), draw(st.sampled_from(",;\t"))
    rows = [order, *zip(*(columns[heading] for heading in order), strict=True)]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def placed(draw, places, columns):
    columns = {draw(st.sampled_from(HEADINGS["name"])): list(places), **columns}
    lon, lat = np.transpose(list(places.values()))
    if not (code := draw(st.sampled_from([None, 4326, 4289, 28992, 25831, 3857]))):
        return text_of(draw, {"Longitude": lon, "lat": lat, **columns})
    points = zip(*Transformer.from_crs(4326, code, always_xy=True).transform(lon, lat), strict=True)
    features = [
        {
            "geometry": {"type": "Point", "coordinates": point},
            "properties": {
                heading: np.array(cells)[at].item() for heading, cells in columns.items()
            },
        }
        for at, point in enumerate(points)
    ]
    crs = {"type": "name", "properties": {"name": f"EPSG:{code}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features})


@st.composite
def files(draw):
    def chosen(options):
        return draw(st.sampled_from(list(options)))

    # Nothing could tell that two silent sides differ, so the demands always state their unit.
    unit, time, length, rate = map(chosen, (list(MASSES)[:4], TIMES, LENGTHS, RATES))
    shops = {f"{chosen(HEADINGS['demand'])} {unit}": KG / MASSES[unit], time: MINUTES / TIMES[time]}
    sites = {
        chosen(HEADINGS["opening"]): [90, 60],
        **measure(draw, "capacity", np.array([4500, 6000]), unit),
    }
    vehicles = {"Type": ["Van", "Lorry"], **measure(draw, "capacity", np.array([2500, 4000]), unit)}
    vehicles |= {chosen(HEADINGS["count"]): [3, 1], chosen(HEADINGS["fixed"]): [20, 35]}
    vehicles[rate] = np.array([0.5, 0.7]) * RATES[rate]
    texts = {"source": placed(draw, SHOPS, shops), "candidates": placed(draw, SITES, sites)}
    texts["vehicles"] = text_of(draw, vehicles)
    if draw(st.booleans()):
        pairs = list(itertools.permutations((SHOPS | SITES).items(), 2))
        km = np.array([Geod(ellps="WGS84").inv(*a, *b)[2] / 1000 for (_, a), (_, b) in pairs])
        ends = {end: [pair[at][0] for pair in pairs] for at, end in enumerate(("Origin", "To"))}
        texts["matrix"] = text_of(draw, ends | {length: km / LENGTHS[length]})
    return texts


def all_plans():
    """Each way to part the four shops into routes, each with its site and its vehicle."""
    for labels in itertools.product(range(4), repeat=4):
        if all(label <= max(labels[:at], default=-1) + 1 for at, label in enumerate(labels)):
            groups = [[at for at in range(4) if labels[at] == each] for each in set(labels)]
            if max(KG[group].sum() for group in groups) <= 4000:  # so none has over two stops
                choices = itertools.product(
                    itertools.product(range(2), repeat=2), repeat=len(groups)
                )
                for choice in choices:
                    yield [
                        {"depot": depot, "vehicle": vehicle, "customers": group}
                        for group, (depot, vehicle) in zip(groups, choice, strict=True)
                    ]


def by_hand(routes):
    """The cost, in the units of the constants above; infinite if a rule is broken."""
    cost, loads, places = 0.0, np.zeros(2), list(SHOPS.values())
    for depot, vehicle, stops in (route.values() for route in routes):
        home = list(SITES.values())[depot]
        path = np.transpose([home, *(places[at] for at in stops), home])
        km = Geod(ellps="WGS84").line_length(*path) / 1000
        if KG[stops].sum() > (2500, 4000)[vehicle] or km + MINUTES[stops].sum() > 165:
            return np.inf
        cost += (20, 35)[vehicle] + (0.5, 0.7)[vehicle] * km
        loads[depot] += KG[stops].sum()
    lorries = sum(route["vehicle"] for route in routes)
    if (loads > (4500, 6000)).any() or lorries > 1 or len(routes) - lorries > 3:
        return np.inf
    return cost + np.dot(loads > 0, (90, 60))


@pytest.fixture(scope="module")
def best():
    return min(all_plans(), key=by_hand)


def test_the_same_plan_or_a_question(tmp_path, best):
    answered = []

    @settings(max_examples=80)
    @given(files())
    def read_and_solve(texts):
        paths = {option: tmp_path / option for option in texts}
        for option, text in texts.items():
            paths[option].write_text(text)
        try:
            instance = solvers.read(problem="discrete-lrp", speed=60, route_limit=165, **paths)
        except InputError as error:
            question = str(error)
        else:
            question = None
        answered.append(question is None)
        if question:
            assert "--units" in question
            return
        result = solvers.solve(instance, evaluations=3000)
        assert check(instance, {"routes": best}, None).violations == []
        plan = sorted(
            (r["depot"], r["vehicle"], sorted(r["customers"])) for r in result.solution["routes"]
        )
        assert plan == sorted(tuple(route.values()) for route in best)
        assert result.objective == pytest.approx(by_hand(best), rel=1e-3)

    read_and_solve()
    assert np.mean(answered) > 0.25
