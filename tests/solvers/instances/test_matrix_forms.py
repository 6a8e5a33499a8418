"""Matrices as programs and services give them."""

import json

import numpy as np
import pandas as pd
import pytest

import solvers
from solvers import InputError

NAMES = ["Dock", "Elm", "Fir", "Oak"]
STOPS = "name,demand\nDock,0\nElm,1\nFir,1\nOak,1\n"
COSTS = np.array([[0, 5, 8, 6], [4, 0, 3, 9], [8, 2, 0, 7], [6, 9, 5, 0]])
IN_ORDER = COSTS[np.ix_([1, 2, 3, 0], [1, 2, 3, 0])].tolist()  # with the depot last
WIDE = pd.DataFrame(COSTS, NAMES, NAMES)
LONG = WIDE.rename_axis("a").melt(var_name="b", value_name="km", ignore_index=False).reset_index()
ROUTING = {"problem": "routing", "vehicle_capacity": 9}


def elements(addresses):
    rows = [
        {"elements": [{"status": "OK", "duration": {"value": cost, "text": ""}} for cost in row]}
        for row in COSTS.tolist()
    ]
    ends = dict.fromkeys(["origin_addresses", "destination_addresses"], addresses)
    return json.dumps(ends | {"rows": rows, "status": "OK"})


def route_elements():
    listed = [
        {"originIndex": a, "destinationIndex": b, "distanceMeters": cost, "status": {}}
        for a, row in enumerate(COSTS.tolist())
        for b, cost in enumerate(row)
    ]
    return json.dumps([{k: v for k, v in each.items() if v != 0} for each in listed[::-1]])


BY_ORDER = {
    "OSRM": json.dumps({"code": "Ok", "durations": COSTS.tolist()}),
    "Google's addresses": elements([f"{at} High St, Leeds, UK" for at in range(4)]),
    "Google's routes": route_elements(),
    "rows in JSON": json.dumps(COSTS.tolist()),
    "bare": WIDE.to_csv(index=False, header=False),
    "bare with a last separator": WIDE.to_csv(index=False, header=False).replace("\n", ",\n"),
    "bare with spaces": WIDE.to_csv(index=False, header=False, sep=" "),
    "numbered by pandas": pd.DataFrame(COSTS).to_csv(),
    "numbered on top": pd.DataFrame(COSTS).to_csv(index=False),
    "a frame": pd.DataFrame(COSTS),
    "an array": COSTS,
}
BY_NAME = {
    "Google's completed names": elements([f"{name}, UK" for name in NAMES]),
    "names on top alone": WIDE.iloc[::-1, ::-1].to_csv(index=False),
    "the cost first": LONG[["km", "a", "b"]].to_csv(index=False),
    "further columns": LONG.assign(note="ok", id=range(16))
    .iloc[:, ::-1]
    .rename(columns={"a": "Start", "b": "Ende"})
    .to_csv(index=False),
    "customers at both ends": LONG.set_axis(["From Customer", "To Customer", "km"], axis=1),
    "the destination first": LONG[["b", "a", "km"]].set_axis(["naar", "van", "km"], axis=1),
    "origins on top": WIDE.T.to_csv(index_label="To \\ From"),
    "a series": WIDE.stack(),
    "units in cells": WIDE.map("{} km".format).replace("5 km", "5000 m").to_csv(),
}


@pytest.mark.parametrize("form", BY_ORDER)
def test_a_matrix_without_the_names_goes_by_order_and_says_so(read_all, form):
    instance = read_all(STOPS, **ROUTING, matrix=BY_ORDER[form])
    assert instance.data.matrix.tolist() == IN_ORDER
    assert "the table's rows, in their order" in instance.account.guesses[0]


@pytest.mark.parametrize("form", BY_NAME)
def test_other_forms_go_by_name(read_all, form):
    instance = read_all(STOPS, **ROUTING, matrix=BY_NAME[form])
    assert instance.data.matrix.tolist() == IN_ORDER
    assert not any("order" in each for each in instance.account.guesses)


def test_a_column_that_ranks_the_rows_is_no_sure_name(read_all):
    table = "name,Priority,demand\nDock,4,0\nElm,3,1\nFir,1,1\nOak,2,1\n"
    matrix = pd.DataFrame(COSTS, range(1, 5), range(1, 5)).to_csv()
    assert (
        "by the column 'Priority'" in read_all(table, **ROUTING, matrix=matrix).account.guesses[0]
    )
    ignoring = read_all(table, **ROUTING, matrix=matrix, columns="ignore=Priority")
    assert ignoring.data.matrix.tolist() == IN_ORDER


def test_a_reply_in_another_order_than_the_table(read_all):
    table = "lon,lat,demand\n8,50,0\n9,50,1\n"
    reply = {"durations": [[0, 50], [60, 0]], "sources": [{"location": [x, 50]} for x in (8, 9)]}
    assert read_all(table, **ROUTING, matrix=json.dumps(reply)).data.matrix[1, 0] == 50
    reply["sources"].reverse()
    with pytest.raises(InputError, match="in another order than the table"):
        read_all(table, **ROUTING, matrix=json.dumps(reply))


def test_a_reply_with_two_costs_and_no_way(read_all):
    distances = np.where(COSTS == 9, None, 1000 * COSTS).tolist()
    reply = json.dumps({"code": "Ok", "durations": COSTS.tolist(), "distances": distances})
    with pytest.raises(InputError, match="distance and duration could each be the cost"):
        read_all(STOPS, **ROUTING, matrix=reply)
    data = read_all(STOPS, **ROUTING, matrix=reply, matrix_column="distances", speed=60).data
    assert (data.pace, data.matrix[0, 1], data.matrix[0, 2]) == (1000, 3000, data.forbidden)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ('{"code": "TooBig", "message": "Too many"}', "replied with an error: TooBig Too many"),
        ('{"durations": [[0, 1], [1]]}', "neither an array of costs nor a matrix"),
        ('{"rows": 3}', "neither an array of costs nor a matrix"),
        ('{"paths": []}', "neither distances nor durations"),
        ("0,1,2\n1,0,3\n2,3,0\n", "its 3 by 3 costs are not one for each pair"),
    ],
)
def test_a_faulty_reply(read_all, matrix, message):
    with pytest.raises(InputError, match=message):
        read_all(STOPS, **ROUTING, matrix=matrix)


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_rectangle_without_names(read_all, is_turned):
    costs = np.array([[9, 9, 9], [1, 2, 3]])
    matrix = costs.T if is_turned else costs
    instance = read_all(
        "name\nP\nQ\nR\n", "p-median", facilities=1, candidates="name\nN\nS\n", matrix=matrix
    )
    assert instance.data.costs.tolist() == costs.tolist()


@pytest.mark.parametrize(("homes", "sites"), [(2, 4), (4, 2)])
def test_homes_and_sites_that_are_both_numbered_from_one(read_all, homes, sites):
    pairs = [(home, site) for home in range(1, homes + 1) for site in range(1, sites + 1)]
    matrix = "origin,destination,min\n" + "".join(f"{h},{s},{10 * s + h}\n" for h, s in pairs)
    customers = "id\n" + "".join(f"{home + 1}\n" for home in range(homes))
    instance = read_all(customers, "p-median", facilities=1, matrix=matrix)
    assert instance.data.costs[:, 0].tolist() == [10 * site + 1 for site in range(1, sites + 1)]
    assert "numbered apart from the customers" in instance.account.guesses[0]


@pytest.mark.parametrize(
    "orders",
    [
        "customer,demand\nDock,0\nElm,1\nFir,1\nElm,2\n",
        "name,postcode,demand\nhome,Dock,0\no1,Elm,1\no2,Fir,1\no3,Elm,2\n",
    ],
)
def test_orders_at_one_place_are_no_way_apart(read_all, orders):
    matrix = read_all(orders, **ROUTING, matrix=WIDE.to_csv()).data.matrix
    assert matrix.tolist() == COSTS[np.ix_([1, 2, 1, 0], [1, 2, 1, 0])].tolist()


def test_namesakes_at_two_places_are_no_such_orders(read_all):
    orders = "name,x,y,demand\nDock,0,0,0\nElm,1,1,1\nElm,5,5,1\n"
    with pytest.raises(InputError, match="more than one customer is called 'Elm'"):
        read_all(orders, **ROUTING, matrix=WIDE.to_csv())


@pytest.mark.parametrize("half", [np.triu, np.tril])
def test_a_triangle_of_zeros(read_all, half):
    matrix = pd.DataFrame(half(COSTS), NAMES, NAMES).iloc[:, ::-1].to_csv()
    legs = read_all(STOPS, **ROUTING, matrix=matrix).data.matrix
    assert (legs.sum(), (legs == legs.T).all()) == (2 * half(COSTS).sum(), True)
    kept = read_all(STOPS, **ROUTING, matrix=matrix, matrix_zeros="keep").data.matrix
    assert kept.sum() == half(COSTS).sum()


PLACED = "name,x,y,demand\nDock,0,0,0\nElm,4,0,1\nFir,6,3,1\nOak,0,6,1\n"


def test_distant_places_that_cost_nothing(read_all):
    matrix = WIDE.replace(9, 0).to_csv()
    with pytest.raises(InputError, match="distant places cost nothing: from 'Elm' to 'Oak'"):
        read_all(PLACED, **ROUTING, matrix=matrix)
    data = read_all(PLACED, **ROUTING, matrix=matrix, matrix_zeros="forbid").data
    assert data.matrix[0, 2] == data.forbidden
    assert (
        "seem distant cost nothing" in read_all(STOPS, **ROUTING, matrix=matrix).account.guesses[0]
    )
    with pytest.raises(InputError, match="all places cost nothing"):
        read_all(STOPS, **ROUTING, matrix=(0 * WIDE).to_csv())


def test_routes_that_return_for_nothing_are_read(read_all):
    table = PLACED.replace("Dock,0,0,0", "Depot,0,0,0")
    matrix = WIDE.assign(Dock=0).to_csv().replace("Dock", "Depot")
    instance = read_all(table, **ROUTING, matrix=matrix)
    assert instance.data.matrix[:, 3].tolist() == [0] * 4
    assert "every leg to or from a depot is free" in instance.account.guesses[0]


def test_a_unit_that_the_places_belie(read_all):
    table = "name,lat,lon,demand\nDepot,50,8,0\nA,50,9,1\n"
    matrix = "from,to,km\nDepot,A,80000\nA,Depot,80000\n"
    [guess] = read_all(table, **ROUTING, matrix=matrix).account.guesses
    assert "times the straight lines" in guess


@pytest.mark.parametrize(("far", "is_used"), [((9999, 9999), True), ((9999, 900), False)])
def test_an_answer_that_uses_a_placeholder(read_all, caplog, far, is_used):
    matrix = f",P,Q,R\nP,0,700,{far[0]}\nQ,700,0,{far[1]}\nR,{far[0]},{far[1]},0\n"
    solvers.solve(read_all("name\nP\nQ\nR\n", "p-median", facilities=1, matrix=matrix))
    assert ("the answer uses a cost of 9999, for customer 'R'" in caplog.text) == is_used
    if is_used:
        with pytest.raises(InputError, match="allows no guess"):
            solvers.solve(
                read_all("name\nP\nQ\nR\n", "p-median", facilities=1, matrix=matrix, strict=True)
            )
