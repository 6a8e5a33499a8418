"""Every row and column is used, or left out for a reason that the user sees."""

import pytest

from solvers import InputError, generate

SHOPS = "name,lat,lon,demand\nLyon,45.76,4.84,3\nDijon,47.32,5.04,2\nNancy,48.69,6.18,4\n"
ROUTING = {"problem": "routing", "vehicle_capacity": 9, "depots": [[0, 0]]}


def with_column(heading, first, second):
    return f"name,x,y,demand,{heading}\nA,1,0,2,{first}\nB,0,1,3,{second}\n"


def texts(instance):
    return "\n".join(text for _, text in instance.account.entries)


@pytest.mark.parametrize(
    ("column", "rule"),
    [
        (("Returns (crates)", 1, 0), "pickups"),
        (("To collect", "yes", "no"), "pickups"),
        (("Job", "Delivery", "Pick-up"), "pickups"),
        (("Type", "drop", "collection"), "pickups"),
        (("Pickup address", "1 High St", "2 Low Rd"), "pickups"),
        (("Prize", 30, 0), "optional customers"),
        (("Optional", "yes", "no"), "optional customers"),
    ],
)
def test_a_rule_that_nothing_models_is_refused_by_name(read_all, column, rule):
    with pytest.raises(InputError, match=rf"{column[0][:7]}.*' looks like {rule}.* ignore=5"):
        read_all(with_column(*column), **ROUTING)
    role = "pickup" if rule == "pickups" else "prize"
    for columns in ("ignore=5", {"ignore": [column[0]]}, f"{role}=none"):
        instance = read_all(with_column(*column), **ROUTING, columns=columns, strict=True)
        assert instance.data.demands.tolist() == [2, 3]
    assert read_all(with_column(*column), "weber", facilities=1, strict=True)


@pytest.mark.parametrize(
    "column",
    [
        ("Phone", 5551234, 5554321),
        ("Revenue (£)", 1200, 900),
        ("Open", 1, 0),
        ("Opening year", 1998, 2011),
        ("Amount due", 12, 40),
        ("Click and collect", "yes", "no"),
        ("Last updated", "14:32", "09:10"),
        ("Created", "2031-01-02 10:00:00", "2031-01-02 11:00:00"),
        ("Pickups", 0, 0),
        ("Optional", "no", "no"),
        ("Start date", "2019-01-02 00:00:00", "2020-05-01 00:00:00"),
        ("Delivery address", "1 High St", "9 Mill Rd"),
        ("Open orders", 2, 3),
        ("Order time", "09:14", "11:02"),
        ("Cash collected", 20, 31),
        ("Delivery No", 5001, 5002),
        ("Lifetime value", 900, 410),
        ("Active", "yes", "yes"),
        ("Floor area", 120, 300),
    ],
)
def test_a_harmless_column_passes_quietly(read_all, caplog, column):
    instance = read_all(with_column(*column), **ROUTING, strict=True)
    assert (caplog.text, f"{column[0]}: left out" in texts(instance)) == ("", True)


def test_two_columns_of_bounds_are_a_window(read_all):
    instance = read_all(with_column("start,end", "480,600", "500,700"), **ROUTING)
    assert instance.data.day.windows.tolist() == [[480, 600], [500, 700]]


@pytest.mark.parametrize("column", [("Status", "Open", "Closed"), ("Active", "yes", "no")])
def test_a_status_is_pointed_out(read_all, column):
    [guess] = read_all(with_column(*column), "weber", facilities=1).account.guesses
    assert "looks like a status that sets some rows apart" in guess


def test_one_table_has_one_system(read_all):
    with pytest.raises(InputError, match="several coordinate systems"):
        read_all(with_column("UTM zone", 32, 33), "weber", facilities=1)
    assert read_all(with_column("UTM zone", 32, 32), "weber", facilities=1, strict=True)
    [guess] = read_all(with_column("lat,lon", "50,8", "51,8"), **ROUTING).account.guesses
    assert "from x and y, and not from their degrees" in guess


@pytest.mark.parametrize("heading", ["Zip population", "Gross weight (kg)", "Demand share"])
def test_a_demand_with_other_words_beside_it(read_all, heading):
    assert read_all(f"x,y,{heading}\n0,0,7\n", "weber", facilities=1).data.weights == [7]


def test_a_load_is_recognised_where_vehicles_carry_it(read_all):
    for heading in ("Pallets", "Deliveries", "kg", "Collections"):
        instance = read_all(f"x,y,zip,{heading}\n1,0,1011,4\n0,1,1012,5\n", **ROUTING)
        assert instance.data.demands.tolist() == [4, 5]
        assert f"'{heading}' is taken as the weight" in instance.account.guesses[0]
    with pytest.raises(InputError, match="'kg', 'm3' could each be the weight"):
        read_all("x,y,kg,m3\n1,0,4,2\n", **ROUTING)
    [guess] = read_all(with_column("Volume", 2, 5), **ROUTING).account.guesses
    assert "'Volume' looks like a second kind of load" in guess


def fleet(read_all, table, **options):
    return read_all(SHOPS, "routing", depots=[[5, 47]], vehicles=table, **options)


@pytest.mark.parametrize("rates", [["n/a", "0.9"], ["about 1", "0.9"], ["#DIV/0!", "NaN", "0.9"]])
def test_bad_cells_do_not_hide_a_column_of_costs(read_all, rates):
    rows = "".join(f"V{at},{5 + at},{rate}\n" for at, rate in enumerate(rates))
    with pytest.raises(InputError, match=f"the distance cost is '{rates[0]}'"):
        fleet(read_all, "Vehicle,Capacity,Rate per km\n" + rows)


def test_vehicles_in_other_words(read_all):
    table = "Truck,Load limit,No. of trucks,Daily hire,€ per km\nSmall,5,2,80,0.4\nBig,9,0,150,1\n"
    instance = fleet(read_all, table)
    assert [list(kind.values()) for kind in instance.options["vehicles"]] == [
        [5, 2, 80, 0.4],
        [9, 0, 150, 1],
    ]
    assert len(instance.account.guesses) == 4
    named = "vehicles.capacity=2,count=3,vehicles.fixed_cost=Daily hire,distance_cost=5"
    assert fleet(read_all, table, columns=named, strict=True).options == instance.options


@pytest.mark.parametrize(
    ("heading", "cell", "rule"),
    [
        ("Capacity (m3)", 12, "a second capacity"),
        ("Max pallets", 12, "a second capacity"),
        ("Max stops", 20, "a second capacity"),
        ("Cost per hour", 30, "a cost for time"),
        ("Break start", "12:00", "working hours"),
        ("Max driving hours", 9, "working hours"),
        ("Fixed cost (per hour)", 30, "a cost for time"),
        ("Max km per week", 2500, "longest distance"),
    ],
)
def test_a_vehicles_further_rule_is_refused(read_all, heading, cell, rule):
    table = f"name,capacity,{heading}\nVan,9,{cell}\n"
    with pytest.raises(InputError, match=rf"looks like .*{rule}.* vehicles.ignore=3"):
        fleet(read_all, table)
    assert fleet(read_all, table, columns="vehicles.ignore=3", strict=True)


def test_unknown_numbers_beside_vehicles_or_sites_get_a_warning(read_all):
    table = "name,capacity,Axles,Length (m),Colour,Year,Tank capacity\nVan,9,2,6,red,2019,70\n"
    assert [each.split("'")[1] for each in fleet(read_all, table).account.guesses] == [
        "Axles",
        "Length (m)",
        "Tank capacity",
    ]
    sites = "name,lat,lon,Postcode,Docks\nA,46,5,69001,4\n"
    [guess] = read_all(SHOPS, "p-median", facilities=1, candidates=sites).account.guesses
    assert "the numbers under 'Docks' are not used" in guess


def test_rows_may_be_single_vehicles(read_all):
    table = "registration,capacity\nAB1 C,5\nAB2 D,4\n"
    assert "vehicles.count=one" in fleet(read_all, table).account.guesses[0]
    with pytest.raises(InputError, match="each row counts as any number of vehicles"):
        fleet(read_all, table + "AB3 E,4\n")
    instance = fleet(read_all, table, columns="count=one", strict=True)
    assert instance.data.vehicle_types.counts.tolist() == [1, 1]


def test_a_sites_limits_in_other_words(read_all):
    sites = "Depot,lat,lon,Set-up fee,Throughput limit\nN,48,6,70,5\nS,46,5,60,\n"
    options = {"candidates": sites, "vehicle_capacity": 9}
    instance = read_all(SHOPS, "discrete-lrp", **options)
    assert (instance.options["opening_cost"], instance.options["capacities"]) == (
        [70, 60],
        [5, "none"],
    )
    assert instance.names.facilities == ("N", "S")
    more = "lat,lon,opening_cost,Handling cost per pallet\n48,6,70,2\n"
    with pytest.raises(InputError, match="looks like a further limit or cost of a site"):
        read_all(SHOPS, "discrete-lrp", **options | {"candidates": more})


@pytest.mark.parametrize("option", ["existing", "candidates"])
@pytest.mark.parametrize(
    "column", [("kind", "hub", "Depot"), ("Role", "Candidate", "Ours"), ("is_depot", 0, 1)]
)
def test_in_a_file_of_sites_every_row_is_one(read_all, option, column):
    sites = "name,lat,lon,{}\nDepot 1,46,5,{}\nMetz,49.1,6.2,{}\n".format(*column)
    instance = read_all(SHOPS, "p-median", facilities=1, **{option: sites})
    assert len(getattr(instance.data, option)) == 2


@pytest.mark.parametrize(
    "sites",
    [
        "name,lat,lon,type\nA,46,5,Customer\nB,47,5,DC\nC,48,5,Candidate\n",
        "name,lat,lon,candidate\nA,46,5,0\nB,47,5,1\nC,48,5,1\n",
        "name,lat,lon,demand,depot\nA,46,5,3,0\nB,47,5,0,1\nC,48,5,0,1\n",
    ],
)
def test_a_row_that_says_it_is_no_site_is_counted(read_all, sites):
    instance = read_all(SHOPS, "p-median", facilities=1, candidates=sites)
    assert instance.names.facilities == ("B", "C")
    assert "candidates.txt:2: 1 row is left out" in instance.account.guesses[0]


def test_rows_left_out_of_the_customers_are_counted(read_all):
    table = "Our shops\nname,x,y,demand\nDepot,0,0,0\nA,1,1,2\nB,2,1,2\nTotal,,,4\n"
    said = texts(read_all(table, "weber", facilities=1))
    for part in (
        "1 row is left out, as a title",
        "txt:6: the row of totals",
        "1 depot is left out",
    ):
        assert part in said


def test_a_first_line_of_counts_is_no_customer(read_all):
    with pytest.raises(InputError, match="txt:1: this row has fewer numbers than those below"):
        read_all("2\t1\t\n63\t71\t4\n94\t70\t2\n", "weber", facilities=1)


def test_a_mark_that_only_custom_decides_is_a_guess(read_all):
    [guess] = read_all("x;y;w\n1;0;1,250\n2;0;7\n", "weber", facilities=1).account.guesses
    assert "'1,250' is read as 1.250" in guess


def test_nothing_demanded_is_said(read_all):
    [guess] = read_all("x,y,w\n1,0,0\n2,0,0\n", "weber", facilities=1).account.guesses
    assert guess.startswith("nothing is demanded")


def test_swapped_axes(read_all):
    sites = "name,lat,lon\nMetz,49.1,6.2\nTroyes,4.1,48.3\n"
    with pytest.raises(InputError, match="longitude of site 'Troyes' look swapped"):
        read_all(SHOPS, "weber", facilities=1, existing=sites)
    named = {"existing.lat": "lat", "existing.lon": "lon"}
    assert read_all(SHOPS, "weber", facilities=1, existing=sites, columns=named, strict=True)
    [guess] = read_all(SHOPS + "Troyes,4.1,48.3,1\n", "weber", facilities=1).account.guesses
    assert "of customer 'Troyes' look swapped" in guess


def test_a_site_far_from_all_customers(read_all):
    sites = "name,lat,lon\nMetz,49.1,6.2\nParis,33.7,-95.6\n"
    [guess] = read_all(SHOPS, "p-median", facilities=1, candidates=sites).account.guesses
    assert "far from all customers" in guess
    assert "site 'Paris'" in guess


def test_a_lost_sign(read_all):
    table = "name,lat,lon,demand\nA,41.8,-87.6,1\nB,41.9,-87.7,1\nC,41.7,-87.9,1\n"
    options = {"problem": "routing", "vehicle_capacity": 9}
    [guess] = read_all(table, **options, depots=[[87.8, 41.7]]).account.guesses
    assert "far from all customers: depot 0" in guess
    [guess] = read_all(table + "D,41.6,87.8,1\n", "weber", facilities=1).account.guesses
    assert "customer 'D' may lack a sign" in guess


def test_nothing_is_said_of_a_generators_depot():
    assert "left out" not in texts(generate("uniform", "planar-lrp", customers=9, facilities=2))
