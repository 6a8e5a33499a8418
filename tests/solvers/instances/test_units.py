"""Units are converted where two files or columns meet, or else locatune asks."""

import openpyxl
import pytest

import solvers
from solvers import InputError
from solvers.core.units import LOAD, MONEY, TIME, TRAVEL, measure_in

MILE = 1.609344


def stops(heading="demand", amounts=(2, 3)):
    return f"name,x,y,{heading}\nDepot,0,0,0\nA,30,0,{amounts[0]}\nB,30,40,{amounts[1]}\n"


def roads(heading, scale=1):
    legs = [("Depot", "A", 30), ("A", "B", 40), ("B", "Depot", 50)]
    return f"from,to,{heading}\n" + "".join(f"{a},{b},{km * scale}\n" for a, b, km in legs)


@pytest.mark.parametrize(
    ("heading", "family", "said", "size"),
    [
        ("Weight (t)", LOAD, "t", 1000),
        ("demand_lbs", LOAD, "lb", 0.45359237),
        ("Volume [m³]", LOAD, "m3", 1000),
        ("Cube (cu ft)", LOAD, "ft3", 28.316846592),
        ("Annual demand ('000 tonnes)", LOAD, "1,000 t per year", 1e6),
        ("Driver's time (h)", TIME, "h", 60),
        ("service_m", TIME, "min", 1),
        ("distance_m", TRAVEL, "m", 0.001),
        ("Fuel (€/100 km)", MONEY, "EUR per 100 km", 1),
        ("Rate (p per mile)", MONEY, "pence per mi", 0.01),
        ("Minutes (peak hour)", TRAVEL, "min", 1),
        ("Drive time (m)", TRAVEL, "min", 1),
        ("Min distance (km)", TRAVEL, "km", 1),
        ("Distance in miles at 80 km/h", TRAVEL, "mi", MILE),
        ("Capacity (t p.a.)", LOAD, "t per year", 1000),
        ("Demand (kL)", LOAD, "m3", 1000),
        ("weightKg", LOAD, "kg", 1),
        ("Rent (£k)", MONEY, "1,000 GBP", 1000),
    ],
)
def test_a_heading_states_its_unit(heading, family, said, size):
    measure = measure_in(heading, family)
    assert (str(measure), measure.unit.size) == (said, pytest.approx(size))


@pytest.mark.parametrize("heading", ["demand_t1", "Customer's demand", "Demand (2024)"])
def test_other_words_are_no_units(heading):
    assert measure_in(heading, LOAD).unit is None


@pytest.mark.parametrize(
    ("demand", "vehicles", "capacity"),
    [
        ("demand (t)", "capacity (kg)\n4200", 4.2),
        ("demand (kg)", "Max weight (lb)\n100", 45.359237),
        ("demand (m3)", "capacity\n7000 l", 7),
        ("demand (pallets)", "Pallets,name\n6,Van", 6),
    ],
)
def test_a_capacity_comes_in_the_unit_of_the_demands(read_all, demand, vehicles, capacity):
    instance = read_all(stops(demand), "routing", vehicles=vehicles + "\n")
    assert instance.options["vehicles"][0]["capacity"] == capacity


def test_a_load_that_just_fits_does_so_in_any_unit(read_all):
    instance = read_all(stops("demand (kg)", (4350, 1)), "routing", vehicles="payload (t)\n4.35\n")
    assert instance.data.vehicle_capacity == 4350


def test_cells_may_have_their_own_units(read_all):
    instance = read_all(stops("demand", ("1.5 t", "250kg")), "routing", vehicle_capacity=2000)
    assert instance.data.demands.tolist() == [1500, 250]
    assert "several units, and are taken in kg" in instance.account.guesses[0]
    with pytest.raises(InputError, match="txt:4: the unit of this weight does not convert to t"):
        read_all(stops("demand", ("1.5 t", "2 m3")), "routing", vehicle_capacity=2)
    with pytest.raises(InputError, match="'7' has no unit"):
        read_all(stops("demand", ("1 t", "2 kg")) + "C,1,1,7\n", "routing", vehicle_capacity=9)


@pytest.mark.parametrize(
    ("customers", "vehicles", "units", "capacity"),
    [
        (stops("demand (t)"), "capacity\n7500\n", "vehicle_capacity=kg", 7.5),
        (stops("demand (kg)", (900, 400)), "capacity\n3.5\n", "vehicle_capacity=t", 3500),
        (stops("demand"), "capacity (kg)\n7500\n", "weight=t", 7.5),
        (stops("demand", (900, 400)), "capacity (t)\n3.5\n", "demand=kg", 3500),
    ],
)
def test_a_silent_side_is_asked_for_where_the_numbers_are_doubtful(
    read_all, customers, vehicles, units, capacity
):
    with pytest.raises(InputError, match=r"in which unit are the .*--units"):
        read_all(customers, "routing", vehicles=vehicles)
    instance = read_all(customers, "routing", vehicles=vehicles, units=units, strict=True)
    assert instance.data.vehicle_capacity == capacity


def test_a_silent_side_is_else_a_guess(read_all):
    instance = read_all(stops("demand (kg)", (900, 400)), "routing", vehicles="capacity\n1200\n")
    assert "the capacities are taken to be in kg" in instance.account.guesses[0]


def test_the_option_is_in_the_unit_of_the_demands(read_all):
    with pytest.raises(InputError, match="largest capacity 3,500 t"):
        read_all(stops("demand (t)"), "routing", vehicle_capacity=3500)
    assert read_all(stops("demand (t)"), "routing", vehicle_capacity=3.5, strict=True)
    assert read_all(stops("demand (t)"), "routing", vehicle_capacity=10**6, strict=True)


def test_units_in_a_column_or_in_a_cells_format(read_all, tmp_path):
    table = "x,y,Weight,UOM\n1,1,3,t\n2,2,400,kg\n"
    assert read_all(table, "weber", facilities=1).data.weights.tolist() == [3000, 400]
    book = openpyxl.Workbook()
    for row in [("x", "y", "demand"), (1, 1, 3), (2, 2, 400)]:
        book.active.append(row)
    book.active["C2"].number_format, book.active["C3"].number_format = '0" t"', '#,##0" kg"'
    book.save(tmp_path / "b.xlsx")
    assert solvers.read(tmp_path / "b.xlsx", "weber", facilities=1).data.weights.tolist() == [
        3000,
        400,
    ]
    matrix = "from,to,distance,unit\nDepot,A,2,km\nA,B,500,m\nB,Depot,3,km\n"
    assert read_all(stops(), "routing", vehicle_capacity=9, matrix=matrix).data.matrix[0, 1] == 0.5


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("service", "1:30"), ("service (mm:ss)", "90:00"), ("service", "1h30"), ("service", "1.5 h")],
)
def test_a_span_of_time(read_all, heading, cell):
    table = f"x,y,demand,{heading}\n1,1,1,{cell}\n"
    data = read_all(table, "routing", vehicle_capacity=9, depots=[[0, 0]], speed=60).data
    assert data.service.tolist() == [90]


def test_opening_costs_in_thousands(read_all):
    def costs(column, **options):
        sites = "x,y," + column.replace("\n", "\n0,0,") + "\n"
        instance = read_all(
            "x,y\n1,1\n", "discrete-lrp", candidates=sites, vehicle_capacity=3, **options
        )
        return instance.data.opening_costs.tolist()

    assert costs("cost\n£1.2m\n£900k") == [1_200_000, 900_000]
    with pytest.raises(InputError, match=r"--distance-cost 0\.001"):
        costs("Fixed cost (000s)\n5")
    assert costs("Fixed cost (000s)\n5", distance_cost=0.002) == [5]
    with pytest.raises(InputError, match="a further limit or cost"):
        costs("Cost (€/t)\n5", opening_cost=1)


def test_packages_that_we_do_not_know(read_all):
    for vehicles, guesses in [("capacity (kegs)\n9\n", 0), ("capacity (drums)\n9\n", 1)]:
        instance = read_all(stops("demand (kegs)"), "routing", vehicles=vehicles)
        assert len(instance.account.guesses) == guesses


def test_a_title_may_state_the_unit(read_all):
    matrix = "Road distances in miles for Flint MI\n,Depot,A,B\nDepot,0,1,2\nA,1,0,2\nB,2,2,0\n"
    options = {"matrix": matrix, "vehicle_capacity": 9}
    assert "taken to be in mi" in read_all(stops(), "routing", **options).account.guesses[0]
    assert read_all(stops(), "routing", **options, units="matrix=km", strict=True)


def test_a_mass_is_no_volume(read_all):
    with pytest.raises(InputError, match="in m3 and the demands in kg, which do not convert"):
        read_all(stops("demand (kg)"), "routing", vehicles="capacity (m3)\n12\n")


def test_a_depots_capacity_is_converted_with_its_period(read_all):
    customers = "x,y,demand (t per month)\n1,1,2\n"
    sites = "x,y,opening_cost,capacity (kg/year)\n0,0,5,36000\n"
    instance = read_all(customers, "discrete-lrp", candidates=sites, vehicle_capacity=3)
    assert instance.data.depot_capacities.tolist() == [3]
    with pytest.raises(InputError, match="kg per day and the demands in t per month"):
        read_all(customers, "discrete-lrp", candidates=sites.replace("year", "day"))
    below = "x,y,demand (t)\n1,1,2\n\nfacility,capacity (kg)\nA,2500\n"
    assert read_all(below, "capacitated-weber").options["capacities"] == [2.5]


@pytest.mark.parametrize(
    ("rate", "matrix", "cost"),
    [
        ("cost per km\n2", roads("miles"), 240 * MILE),
        ("£/mile\n2", roads("km"), 240 / MILE),
        ("distance_cost\n$2/km", roads("distance (m)", 1000), 240),
        ("Cost per 100 km\n50", roads("km"), 60),
        ("distance_cost (per hour)\n30", roads("minutes"), 60),
        ("cost per mile\n2", roads("distance"), 240),
    ],
)
def test_a_rate_is_for_one_unit_of_the_legs(read_all, rate, matrix, cost):
    vehicles = "capacity," + rate.replace("\n", "\n9,") + "\n"
    instance = read_all(stops(), "routing", vehicles=vehicles, matrix=matrix)
    assert solvers.solve(instance, "giant-tour").objective == pytest.approx(cost)


def test_a_rate_for_distance_needs_distances(read_all):
    with pytest.raises(InputError, match="a cost for each km needs distances"):
        read_all(stops(), "routing", vehicles="capacity,per-km rate\n9,1\n", matrix=roads("mins"))
    with pytest.raises(InputError, match="in which unit is the matrix"):
        read_all(stops(), "routing", vehicles="capacity,cost/km\n9,1\n", matrix=roads("d", 1000))


def test_costs_come_in_one_currency(read_all):
    vehicles = 'capacity,fixed cost,Rate (p/km)\n9,"£1,200.50",45\n'
    [kind] = read_all(stops(), "routing", vehicles=vehicles).options["vehicles"]
    assert (kind["fixed_cost"], kind["distance_cost"]) == (1200.5, 0.45)
    with pytest.raises(InputError, match="Give all in one currency"):
        read_all(stops(), "routing", vehicles=vehicles.replace("£", "€"))


@pytest.mark.parametrize("cell", ["€ 1.250,5", "1 250,5 €", "EUR 1250,5", "1,2505 k€"])
def test_a_currency_sign_is_read(read_all, cell):
    sites = f"x;y;opening cost (€)\n0;0;{cell}\n"
    instance = read_all("x,y\n1,1\n", "discrete-lrp", candidates=sites, vehicle_capacity=3)
    assert instance.data.opening_costs.tolist() == [1250.5]


def timed(heading, each):
    return f"name,demand,{heading}\nDepot,0,0\nA,1,{each}\nB,1,{each}\n"


@pytest.mark.parametrize(
    ("customers", "matrix", "units"),
    [
        (timed("service (min)", 10), roads("duration", 60), "matrix=s"),
        (timed("service", "0:10"), roads("time", 60), "matrix=s"),
        (timed("service", 10), roads("seconds", 60), "service=min"),
        (timed("Unloading time (min)", 10), roads("cost", 60), "matrix=seconds"),
    ],
)
def test_times_meet_in_a_known_unit(read_all, customers, matrix, units):
    options = {"vehicle_capacity": 9, "route_limit": 9000, "matrix": matrix}
    with pytest.raises(InputError, match=r"in which unit .*--units"):
        read_all(customers, "routing", **options)
    assert read_all(customers, "routing", **options, units=units).data.service.tolist() == [600] * 2


def test_a_speed_needs_the_unit_of_the_plane(read_all):
    grid = "name,easting,northing,demand\nDepot,430000,433000,0\nA,430900,434200,1\n"
    options = {"vehicle_capacity": 9, "speed": 30}
    with pytest.raises(InputError, match="--units coordinates=m"):
        read_all(grid, "routing", **options)
    for told in ({"units": {"coordinates": "m"}}, {"crs": "EPSG:27700"}):
        assert read_all(grid, "routing", **options, **told).data.pace == pytest.approx(500)


def test_sites_come_in_the_unit_of_the_customers(read_all):
    sites = "x (m),y (km)\n2500,1\n"
    instance = read_all("x (km),y (km)\n1,1\n3,2\n", "weber", facilities=1, existing=sites)
    assert instance.data.existing.tolist() == [[2.5, 1]]


@pytest.mark.parametrize(
    ("units", "message"),
    [("wieght=t", "did you mean 'weight'"), ("weight=km", "'km' is no unit"), ("t", "WHAT=UNIT")],
)
def test_a_faulty_option(read_all, units, message):
    with pytest.raises(InputError, match=message):
        read_all(stops(), "routing", vehicle_capacity=9, units=units)
