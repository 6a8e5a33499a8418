import json

import pytest

import solvers
from solvers import InputError

SHOP = {"demand": 2, "index": 2, "x": 1, "y": 1}
INSTANCE = {
    "customers": [SHOP],
    "depots": [
        {"capacity": 1, "costs": 5, "index": 0, "x": 1, "y": 0},
        {"capacity": 9, "costs": 50, "index": 1, "x": 0, "y": 0},
    ],
    "name": "tiny",
    "vehicle_capacity": 70,
    "vehicle_costs": 1000,
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("indent", [None, 4])
def test_a_leg_costs_a_hundred_times_its_length_rounded_up(read, encoding, indent):
    text = json.dumps(INSTANCE, indent=indent).replace("\n", "\r\n")
    result = solvers.solve(read(text.encode(encoding), "discrete-lrp"), evaluations=100)
    assert result.objective == 50 + 1000 + 2 * 142


def test_it_is_the_instance_that_a_dat_file_states(read):
    dat = read("1\n2\n1 0\n0 0\n1 1\n70\n1\n9\n2\n5\n50\n1000\n0\n", "discrete-lrp")
    assert read(json.dumps(INSTANCE), "discrete-lrp").digest == dat.digest


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"customers": []}, "'customers' must be a list of at least one"),
        ({"customers": [SHOP, {"x": 1, "y": 2}]}, "entry 2 of 'customers': 'demand' is missing"),
        ({"customers": [SHOP | {"demand": -1}]}, "'demand' is negative"),
        ({"customers": [SHOP | {"x": None}]}, "'x' is 'null', not a finite number"),
        ({"customers": [SHOP | {"y": True}]}, "'y' is 'true', not a finite number"),
        ({"customers": [SHOP | {"due": 9}]}, "not supported: the key 'due'"),
        ({"vehicle_costs": float("nan")}, "'vehicle_costs' is 'NaN'"),
    ],
)
def test_refusals_name_the_cause(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(json.dumps(INSTANCE | changes), "discrete-lrp")


def test_other_json_and_a_file_that_is_cut_off_are_refused(read):
    with pytest.raises(InputError, match="'customers' is missing"):
        read('{"type": "Shops", "features": []}')
    with pytest.raises(InputError, match=":1: not valid JSON"):
        read(json.dumps(INSTANCE)[:60], "discrete-lrp")
