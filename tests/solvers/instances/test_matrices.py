"""Matrices of travel costs, matched by name."""

import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from solvers import InputError
from solvers.core.running import check

NAMES = ["Mill", "Öl & Co", "Quay 7", "Base"]  # the customers, then the depot
STOPS = "name,demand,depot\nBase,0,1\nMill,2,0\nÖl & Co,1,0\nQuay 7,3,0\n"
COSTS = np.array([[0, 2.5, 8, 5], [3, 0, 1250.25, 9], [8, 6, 0, 2], [4, 9, 7, 0]])
WIDE = pd.DataFrame(COSTS, NAMES, NAMES)
LONG = (
    WIDE.rename_axis("from").melt(var_name="to", value_name="km", ignore_index=False).reset_index()
)


def saved(frame, kind, **options):
    getattr(frame, f"to_{kind}")(file := io.BytesIO(), **options)
    return file.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("matrices")

    def write_and_read(matrix, stops=STOPS, problem="routing", **options):
        contents = {"stops": stops, "matrix": matrix}
        contents |= {key: options.pop(key) for key in ("existing", "candidates") if key in options}
        for name, content in contents.items():
            if isinstance(content, pd.DataFrame):
                options[name] = content
                continue
            options[name] = folder / name
            options[name].write_bytes(content if isinstance(content, bytes) else content.encode())
        needed = {"facilities": 1} if problem == "p-median" else {"vehicle_capacity": 10}
        return solvers.read(options.pop("stops"), problem, **needed | options)

    return write_and_read


FORMS = {
    "wide": WIDE.to_csv(),
    "a named corner": WIDE.to_csv(index_label="from/to"),
    "no corner": WIDE.to_csv(index_label=False, sep=" "),
    "decimal commas": WIDE.to_csv(sep=";", decimal=","),
    "thousands": WIDE.to_csv(sep="\t", float_format="{:,.2f}".format),
    "a title": "Road distances\n\n" + WIDE.to_csv(),
    "UTF-16": WIDE.to_csv(sep="\t").encode("utf-16"),
    "a code page": WIDE.to_csv().encode("cp1252"),
    "a blank diagonal": WIDE.replace(0, np.nan).to_csv(),
    "upper case": WIDE.to_csv().upper(),
    "other places": WIDE.reindex(index=["Far", *NAMES], columns=[*NAMES, "Near"]).to_csv(),
    "a column of remarks": WIDE.assign(Remarks="checked").to_csv(),
    "long in two spellings": LONG.to_csv(index=False).replace("Mill", "MILL", 3),
    "a workbook": saved(WIDE, "excel", startrow=2, startcol=1),
    "Parquet": saved(WIDE, "parquet"),
    "a frame": WIDE,
    "long": LONG.to_csv(index=False),
    "long with an index": LONG.to_csv(),
    "long with no header": LONG.to_csv(index=False, header=False),
    "long with no diagonal": LONG[LONG.km > 0].to_csv(index=False, sep=";", decimal=","),
    "long twice": pd.concat([LONG, LONG]).to_csv(index=False),
    "long as QGIS writes": LONG.set_axis(["InputID", "TargetID", "Distance"], axis=1),
    "long in other words": LONG.set_axis(["Abfahrt", "Ankunft", "Weg"], axis=1).to_csv(index=False),
    "long with ids too": LONG.assign(from_id=1, to_id=2).iloc[:, ::-1].to_csv(index=False),
    "long in a workbook": saved(LONG, "excel", index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_legs(read, form):
    assert read(FORMS[form]).data.matrix.tolist() == COSTS.tolist()


@given(st.randoms(use_true_random=False), st.booleans(), st.sampled_from(["routing", "p-median"]))
def test_the_order_of_a_matrix_changes_nothing(read, random, is_long, problem):
    frame = LONG if is_long else WIDE
    rows, columns = (random.sample(range(size), size) for size in frame.shape)
    shuffled = frame.iloc[rows, columns].to_csv(index=not is_long)
    assert read(shuffled, problem=problem).digest == read(WIDE, problem=problem).digest


@given(st.permutations(range(4)), st.permutations(range(3)))
def test_the_order_of_the_stops_only_renumbers_them(read, rows, columns):
    instance = read(WIDE, pd.read_csv(io.StringIO(STOPS)).iloc[rows, columns].to_csv(index=False))
    names = [*instance.names.customers, *instance.names.facilities]
    assert instance.data.matrix.tolist() == WIDE.loc[names, names].to_numpy().tolist()
    demands = dict(zip(names, instance.data.demands, strict=False))
    assert demands == {"Mill": 2, "Öl & Co": 1, "Quay 7": 3}


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (WIDE.drop(index="Mill", columns="Mill").to_csv(), "lacks 'Mill'"),
        (WIDE.to_csv().replace("Quay 7", "Quai 7"), "lacks 'Quay 7'; it has 'Quai 7'"),
        (LONG[LONG.km != 2.5].to_csv(index=False), "no cost from 'Mill' to 'Öl & Co'"),
        (WIDE.drop(columns="Base").to_csv(), "no cost from 'Mill' to 'Base', from 'Öl"),
        (WIDE.to_csv().replace("2.5", "far").replace("6.0", "-1"),
         r"(?s)2, column 'Öl.*'far'.*'-1'"),
        (LONG.to_csv(index=False) + "Mill,Base,6\n", "costs 5 here, and 6 further down"),
        (pd.concat([WIDE, WIDE[:1]]).to_csv(), "'Mill' stands twice"),
        (LONG.assign(minutes=3).to_csv(index=False), "km and minutes could each be the cost"),
        (WIDE.to_csv(sep=";").replace(".0", "").replace("2.5", "2.500").replace(".25", "")
         .replace("1250", "125"), "'2.500' could have decimals"),
        (LONG.to_csv(index=False).replace("2.5", "2,5"), "expected 3 cells, got 4"),
        ("", "found no matrix"),
        ("," + ",".join(map(str, range(6000))) + "\nA,1,2" * 6000, "past the limit of 25,000,000"),
        ("from,to,km\n" + "".join(f"a{k},b{k},1\n" for k in range(6000)), "past the limit"),
    ],
    ids=range(13),
)  # fmt: skip
def test_a_fault_is_named(read, matrix, message):
    with pytest.raises(InputError, match=message):
        read(matrix)


def test_names_must_tell_places_apart(read):
    with pytest.raises(InputError, match="more than one customer is called 'Mill'"):
        read(WIDE, STOPS + "Mill,1,0\n")
    with pytest.raises(InputError, match="each customer needs one"):
        read(WIDE, "x,y,demand,depot\n0,0,0,1\n1,1,1,0\n")


def test_one_of_several_costs_is_chosen(read):
    instance = read(LONG.assign(minutes=2 * LONG.km), matrix_column="minutes")
    assert instance.data.matrix.tolist() == (2 * COSTS).tolist()


def test_a_triangle_stands_for_both_directions(read, caplog):
    lower = np.tril(COSTS)
    instance = read(WIDE.where(lower > 0).to_csv())
    assert instance.data.matrix.tolist() == (lower + lower.T).tolist()
    assert "each pair once" in caplog.text


def test_a_matrix_may_go_by_another_column_and_lose_leading_zeros(read):
    stops = "name,zip,demand\nBase,04,0\nMill,01,2\nOil,02,1\nQuay,03,3\n"
    instance = read(pd.DataFrame(COSTS, [1, 2, 3, 4], [1, 2, 3, 4]).to_csv(), stops)
    assert instance.data.matrix.tolist() == COSTS.tolist()
    assert instance.names.customers == ("Mill", "Oil", "Quay")


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize("candidates", [None, "name\nSouth\nNorth\n", "South\nNorth\n"])
def test_a_rectangle_of_sites_and_customers(read, is_transposed, candidates):
    costs = pd.DataFrame([[1, 9], [2, 4], [7, 1]], ["Old", "South", "North"], ["A", "B"])
    instance = read(
        (costs.T if is_transposed else costs).to_csv(), "name,weight\nB,10\nA,1\n", "p-median",
        existing="name\nOld\n", **({"candidates": candidates} if candidates else {}),
    )  # fmt: skip
    result = solvers.solve(instance)
    assert (result.objective, result.saving) == (11, 80)
    assert instance.facility_names(result.solution) == ("Old", "North")


def test_sites_and_customers_that_are_both_numbered_from_one(read):
    by_customer = "id,1,2\n1,inf,4\n2,5,6\n3,7,8\n"
    instance = read(by_customer, "id\n1\n2\n3\n", "p-median", candidates="id\n1\n2\n")
    assert instance.data.costs.tolist() == [[np.inf, 5, 7], [4, 6, 8]]


@pytest.mark.parametrize("diagonal", [np.nan, np.inf, 99_999_999])
def test_a_customer_that_is_a_site_costs_nothing(read, diagonal):
    instance = read(WIDE.replace(0, diagonal), pd.DataFrame({"name": NAMES}), "p-median")
    assert instance.data.costs.tolist() == COSTS.tolist()


def test_candidate_depots_need_no_legs_between_them(read):
    legs = {("N", "A"): 1, ("N", "B"): 9, ("S", "A"): 3, ("S", "B"): 3, ("A", "B"): 2}
    matrix = "from,to,km\n" + "".join(
        f"{a},{b},{km}\n{b},{a},{km + 1}\n" for (a, b), km in legs.items()
    )
    sites = "name,opening_cost\nN,5\nS,6\n"
    instance = read(matrix, "name,demand\nA,1\nB,1\n", "discrete-lrp", candidates=sites)
    result = solvers.solve(instance, evaluations=500)
    assert (result.objective, result.solution["routes"]) == (
        15,
        [{"depot": 1, "customers": [0, 1]}],
    )


def roads(marker, count=40):
    rng = np.random.default_rng(4)
    xy = 1000 * rng.random((count, 2))
    costs = np.hypot(*(xy[:, None] - xy).T).round().astype(int).astype(str).astype(object)
    is_barred = (rng.random(costs.shape) < 0.4) & ~np.eye(count, dtype=bool)
    costs[is_barred] = marker
    names = [f"P{at}" for at in range(count)]
    stops = pd.DataFrame({"name": names, "demand": np.arange(count) > 0}).astype({"demand": int})
    return pd.DataFrame(costs, names, names).to_csv(), stops.to_csv(index=False)


@pytest.mark.parametrize("marker", ["∞", "9223372036854775807", "1e300", "2147483647", "999999"])
def test_the_way_of_forbidding_a_leg_changes_nothing(read, marker):
    first, second = (
        solvers.solve(read(*roads(each)), evaluations=5000) for each in ("inf", marker)
    )
    assert first.feasible
    assert first.solution == second.solution


def test_a_round_cost_among_its_like_forbids_nothing(read):
    costs = np.where(COSTS > 5, 10_000, COSTS) + 2000 * (COSTS == 9)
    assert read(pd.DataFrame(costs, NAMES, NAMES)).data.matrix.tolist() == costs.tolist()


def test_no_depot_is_saved_by_a_forbidden_leg(read):
    instance = read(*roads("inf", 15), "discrete-lrp", opening_cost=10**6, distance_cost=3)
    assert solvers.solve(instance, evaluations=20_000).feasible


def test_a_forbidden_leg_is_a_violation(read):
    instance = read(WIDE.replace(2.5, np.inf))
    verdict = check(instance, {"routes": [{"depot": 0, "customers": [0, 1, 2]}]}, None)
    assert verdict.violations == [
        "route 0 goes from customer 'Mill' to customer 'Öl & Co', which the matrix forbids"
    ]
    with pytest.raises(InputError, match="forbids every leg to customer 'Mill'"):
        read(WIDE.assign(Mill=np.inf))


TEXTS = [each.encode() for each in FORMS.values() if isinstance(each, str)]
PIECES = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"\t",
    b" ",
    b"-",
    b"inf",
    b"1e999",
    b"Mill",
    b"\xff",
    b"from",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(PIECES)), max_size=4
)


def edited(content, edits):
    for share, length, piece in edits:
        at = int(share * len(content))
        content = content[:at] + piece + content[at + length :]
    return content


@settings(max_examples=400)
@given(st.sampled_from(TEXTS), EDITS, EDITS, st.sampled_from(["routing", "p-median"]))
def test_damage_gives_an_instance_or_a_clear_error(read, matrix, edits, others, problem):
    with suppress(InputError):
        instance = read(edited(matrix, edits), edited(STOPS.encode(), others[:1]), problem)
        costs = instance.data.matrix if problem == "routing" else instance.data.costs
        assert (costs >= 0).all()
