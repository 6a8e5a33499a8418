"""One small instance in every format that holds routes' data, and the public files."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solvers
from solvers import InputError
from solvers.instances.matrices import TRIANGLES

HEADER = "NAME : tiny\nTYPE : CVRP\nDIMENSION : 4\nCAPACITY : 10\nDISTANCE : 30\nSERVICE_TIME : 2\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 5\n4 6\nDEPOT_SECTION\n1\n-1\nEOF\n"
VRP = (
    HEADER
    + "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 1 1\n2 0 3\n3 4.5 3\n4 -2 0\n"
    + DEMANDS
)
VRPNC = " 3 10 30 2\r\n 1 1\r\n 0 3 4\r\n 4.5 3 5\r\n -2 0 6\r\n"
CORDEAU = "2 5 3 1\n30 10\n1 0 3 2 4 1 1 1\n2 4.5 3 2 5 1 1 1\n3 -2 0 2 6 1 1 1\n4 1 1 0 0 0 0\n"
CSV = "name,x,y,demand,service\nMill,0,3,4,2\nDepot,1,1,,\nQuay,4.5,3,5,2\nInn,-2,0,6,2\n"
SAME = {
    "vrplib": VRP,
    "tabs and no EOF": VRP.replace(" ", "\t").replace("EOF\n", ""),
    "no depot section": VRP[: VRP.index("DEPOT")],
    "the depot is not node 1": HEADER
    + "NODE_COORD_SECTION\n1 0 3\n2 4.5 3\n3 1 1\n4 -2 0\n"
    + "DEMAND_SECTION\n4 6\n3 0\n2 5\n1 4\nDEPOT_SECTION\n3\n-1\n",
    "a service section": VRP.replace("SERVICE_TIME : 2\n", "").replace(
        "EOF", "SERVICE_TIME_SECTION\n1 0\n2 2\n3 2\n4 2"
    ),
    "vrpnc": VRPNC,
    "cordeau": CORDEAU,
    "cordeau without its type": CORDEAU[2:],
    "csv with a named depot": CSV,
    "csv with a flag": "x;y;demand;service;depot\n0;3;4;2;0\n4,5;3;5;2;\n-2;0;6;2;no\n1;1;0;0;TRUE",
    "csv that starts at its depot": "x,y,demand,service\n1,1,0,0\n0,3,4,2\n4.5,3,5,2\n-2,0,6,2",
}
DISTANCES = np.array([[0, 2, 4, 3], [2, 0, 5, 6], [4, 5, 0, 7], [3, 6, 7, 0]])


@pytest.fixture
def read(tmp_path):
    def read_text(text, problem="routing", **options):
        (tmp_path / "data").write_bytes(text.encode())
        return solvers.read(tmp_path / "data", problem, **options)

    return read_text


def explicit(layout, values):
    kind = f"EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n"
    return HEADER + kind + " ".join(map(str, values)) + "\n" + DEMANDS


@pytest.mark.parametrize("form", SAME)
def test_every_format_gives_the_same_instance(read, form):
    options = {"vehicle_capacity": 10, "route_limit": 30} if form.startswith("csv") else {}
    data = read(SAME[form], **options).data
    assert data.xy.tolist() == [[0, 3], [4.5, 3], [-2, 0]]
    assert (list(data.demands), list(data.service)) == ([4, 5, 6], [2, 2, 2])
    assert (data.depots.tolist(), data.vehicle_capacity, data.route_limit) == ([[1, 1]], 10, 30)


def test_the_file_gives_defaults_and_the_user_overrides_them(read):
    assert read(VRP).options["rounding"] == "nearest"
    assert read(VRP.replace("EUC", "CEIL")).options["rounding"] == "up"
    assert read(VRPNC).options["rounding"] == "none"
    assert read(VRPNC.replace(" 30 ", " 999999 ")).options["route_limit"] == "none"
    assert read("VEHICLES : 2\n" + VRP).options["fleet"] == [2]
    assert read(CORDEAU).options["fleet"] == [5]
    lifted = read(CORDEAU, fleet="free", route_limit="none")
    assert (lifted.name, lifted.data.fleet, lifted.data.route_limit) == (
        "data-Lnone-free",
        None,
        np.inf,
    )


def test_other_problems_take_the_customers_without_the_depots(read):
    planar = read(CORDEAU, "planar-lrp")
    assert (planar.options["fleet"], planar.options["route_limit"]) == ("free", 30)
    assert read(VRP, "planar-lrp").options["rounding"] == "none"
    assert list(read(VRP, "weber", facilities=1).data.weights) == [4, 5, 6]


@pytest.mark.parametrize("layout", ["FULL_MATRIX", *TRIANGLES])
def test_matrix_layouts(read, layout):
    cells = [(row, column) for row in range(4) for column in range(4)]
    if layout != "FULL_MATRIX":
        side = 1 if layout.startswith("LOWER") else -1
        cells = [(a, b) for a, b in cells if side * (a - b) >= ("DIAG" not in layout)]
        cells.sort(key=lambda cell: cell[::-1] if layout.endswith("COL") else cell)
    instance = read(explicit(layout, [DISTANCES[cell] for cell in cells]))
    assert instance.data.distances().tolist() == np.roll(DISTANCES, -1, (0, 1)).tolist()
    result = solvers.solve(instance, evaluations=100)
    assert (result.objective, result.solution["facilities"]) == (17, [[None, None]])


def test_a_customer_whom_only_a_detour_reaches_is_not_refused(read):
    roads = DISTANCES.copy()
    roads[0, 2] = 99
    result = solvers.solve(read(explicit("FULL_MATRIX", roads.ravel())), evaluations=500)
    assert (result.violations, result.solution["routes"][0]["customers"]) == ([], [0, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRP.replace("EOF", "TIME_WINDOW_SECTION\n1 0 9"), "node 2 has no time window"),
        (VRP.replace("EOF", "PICKUP_AND_DELIVERY_SECTION"), "PICKUP_AND_DELIVERY_SECTION is not"),
        (VRP.replace("CVRP", "OVRP"), "not supported: TYPE OVRP"),
        ("VEHICLES_FIXED_COST : 5\n" + VRP, "not supported: VEHICLES_FIXED_COST"),
        (CSV.replace("service", "prize"), "not supported: the column 'prize'"),
        (CSV.replace("service", "pickup"), "not supported: the column 'pickup'"),
        ("5" + CORDEAU[1:], r"type 5 \(time windows over several days\) is not supported"),
        ("2 5 1 2\n0 10\n0 20\n1 0 3 0 4\n2 1 1\n3 2 2", "vehicles that differ"),
        (
            "C1\nCUSTOMER\nCUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE\n",
            "Solomon.*no customers",
        ),
        (VRP.replace("3 5\n", "3 -5\n"), "data:16: the demand is negative"),
        (VRP.replace("4 6\n", ""), "node 4 has no demand"),
        (VRP.replace("4 6\n", "5 6\n"), "there is no node 5"),
        (VRP.replace("1 0\n", "1 3\n"), "node 1 is a depot, but has a demand"),
        (VRP[: VRP.index("DEMAND")], "no DEMAND_SECTION; is the file cut off"),
        ("CAPACITY : 20\n" + VRP, "CAPACITY is given twice"),
        (explicit("LOWER_ROW", range(5)), "has 6 distances, but there are 5"),
        (explicit("FUNCTION", range(6)), "unknown EDGE_WEIGHT_FORMAT"),
        (VRPNC[: VRPNC.index(" -2")], "take 5 lines, but there are 4; is the file cut off"),
        (CORDEAU.replace("4.5", "4,5"), "data:4: x is '4,5'"),
        (CORDEAU + "5 0 0\n", "take 6 lines, but there are 7"),
        (CSV.replace("1,1,,", "1,1,8,"), "data:3: this row is a depot, but its weight is 8"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, vehicle_capacity=10)


@pytest.mark.parametrize("problem", ["weber", "planar-lrp"])
def test_a_matrix_serves_only_routing(read, problem):
    with pytest.raises(InputError, match="not an EXPLICIT matrix"):
        read(explicit("LOWER_ROW", range(6)), problem, facilities=1)


@given(
    st.sampled_from([VRP, VRPNC, CORDEAU, CSV, explicit("LOWER_ROW", range(6))]),
    st.floats(0, 1),
    st.integers(0, 12),
    st.text("0123456789-.: \nE", max_size=4),
)
def test_a_damaged_file_is_solved_or_refused(tmp_path_factory, text, share, cut, noise):
    path, at = tmp_path_factory.mktemp("damaged") / "file", int(share * len(text))
    path.write_text(text[:at] + noise + text[at + cut :])
    with suppress(InputError):
        instance = solvers.read(path, "routing", vehicle_capacity=10)
        assert np.isfinite(solvers.solve(instance, "savings").objective)


@pytest.mark.parametrize("number", [1, 5, 10, 13])
def test_or_library_and_cvrplib_copies_share_their_value(public_file, number):
    copies = [public_file(name) for name in (f"vrpnc{number}.txt", f"CMT{number}.vrp")]
    first, second = (solvers.read(path, "routing") for path in copies)
    assert first.options == second.options
    assert first.best_known == second.best_known > 0


@pytest.mark.parametrize(
    ("name", "problem", "options", "best"),
    [
        ("CMT1.vrp", "routing", {}, 524.611),
        ("CMT1.vrp", "routing", {"rounding": "nearest"}, None),
        ("CMT1.vrp", "routing", {"vehicle_capacity": 161}, None),
        ("CMT1.vrp", "routing", {"depots": [31, 40]}, None),
        ("CMT6.vrp", "routing", {}, 555.43),
        ("CMT6.vrp", "routing", {"route_limit": "none"}, 524.611),
        ("X-n101-k25.vrp", "routing", {}, 27591),
        ("X-n101-k25.vrp", "routing", {"rounding": "none"}, None),
        ("X-n148-k46.vrp", "routing", {}, 43448),
        ("Leuven1.vrp", "routing", {}, 192848),
        ("100-5-2c.json", "discrete-lrp", {}, 83855),
        ("100-5-2c.json", "discrete-lrp", {"route_cost": 0}, None),
        ("E-n30-k3.vrp", "routing", {}, None),
        ("E-n30-k3.vrp", "routing", {"fleet": 3}, 534),
        ("p01", "routing", {}, 576.87),
        ("p01", "routing", {"fleet": "free"}, None),
        ("F-n45-k4.vrp", "planar-lrp", {}, 719.74),
        ("F-n45-k4.vrp", "planar-lrp", {"facilities": 2}, None),
        ("p08", "planar-lrp", {"fleet": "12,13", "route_limit": "none"}, 4407.68),
        ("p08", "planar-lrp", {"fleet": "12,13"}, None),
    ],
)
def test_a_best_known_value_needs_its_own_rules(public_file, name, problem, options, best):
    assert solvers.read(public_file(name), problem, **options).best_known == best
