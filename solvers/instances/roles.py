"""The roles that a column can have, in every kind of table.

A column has a role if its heading is one of the role's own. Otherwise it may be recognised by
signs: the ideas that its heading's words and units express, together with what its cells look like.
That is a guess, and the account says so. A role with a `rule` is one that no problem models.
"""

from typing import NamedTuple

from solvers.core.units import LENGTH, LOAD, MONEY, TIME, TRAVEL

CUSTOMERS, SITES, VEHICLES, MATRIX = "customers", "sites", "vehicles", "matrix"
PLACES = (CUSTOMERS, SITES)

# What a column's cells look like. Jobs are words such as "delivery" and "pickup".
NUMBERS, BINARY, CLOCK = "numbers", "0 or 1", "times of day"
FLAGS, JOBS, TEXTS, EMPTY = "yes or no", "jobs", "texts", "empty"
AMOUNTS, ANY_CELLS = (NUMBERS, BINARY), (NUMBERS, BINARY, CLOCK, FLAGS, JOBS, TEXTS)

# A table has one of these sets of coordinates. Where it has several, the first counts.
FLOW_AXES, FLOW_DEGREES = ("x1", "y1", "x2", "y2"), ("lon1", "lat1", "lon2", "lat2")
AXES, DEGREES = ("x", "y"), ("lon", "lat")
COORDINATES = (FLOW_AXES, FLOW_DEGREES, AXES, DEGREES)
SIDES = {
    "from": "1 a from origin orig source start pickup",
    "to": "2 b to destination dest target end dropoff",
}

# The words for each idea. One that ends in * also counts inside a longer word. A heading's units
# add their dimensions: load, mass, length, time and money.
IDEAS = {
    "demand": "weight demand quantity qty pop population inhabitants residents einwohner nachfrage"
    " bedarf gewicht menge demanda demande poids habitants poblacion peso inwoners",
    "load": "weight* demand* quantity qty load loads volume* vol cube mass gewicht* menge* bedarf"
    " delivery deliveries units poids peso carga",
    "capacity": "capacit* cap kapazit* capacidad* payload* nutzlast* throughput* laadvermogen*",
    "most": "max maximum maximal limit",
    "least": "min minimum minimal",
    "cost": "cost* price* rate rent lease charge fee hire kosten* preis* miete* cout couts prix"
    " tarif tariff capex investment",
    "fixed": "fixed* fix fixe fixkosten day daily route trip tour dispatch opening open setup"
    " annual year yearly month monthly rent lease hire miete* capex investment",
    "per": "per each unit handling variable",
    "length": "distance* dist mileage range reichweite*",
    "time": "time* duration* shift* dauer* zeit*",
    "count": "count available anzahl* qty quantity vehicles nombre cantidad aantal",
    "number": "number num no nr",
    "of": "of",
    "fleet": "fleet flotte",
    "size": "size",
    "stops": "stops drops customers visits orders deliveries",
    "service": "service* dwell unload* offload* stop drop entlade* standzeit*",
    "pickup": "pickup* collect* return returns backhaul* empties abhol* ruckgabe* retour*"
    " recogida*",
    "window": "window* tw earliest latest ready due release deadline slot open opens opening close"
    " closes closing arrive arrival offnung* zeitfenster* horaire*",
    "home": "depot home base garage yard",
    "skill": "skill* requires required requirement* taillift* refrigerated chilled",
    "origin": "from origin orig source src start input von de site facility depot candidate",
    "target": "to destination dest target dst end nach ziel customer",
    "date": "year since founded opened built",
    "sum": "amount balance stock",
    "coordinate": "x y lat lon lng latitude longitude",
    # These name something, and measure nothing.
    "label": "id code zip zipcode postcode postal plz phone telephone tel fax mobile ref index fid"
    " objectid rank class type zone point node registration reg plate vin",
    # These turn a heading to another subject, as in "tank capacity" or "last delivery time".
    "other": "density dens growth change date other tank fuel battery engine gross kerb curb"
    " tare unladen gvw used spare utilisation utilization lead last updated created modified"
    " ordered placed timestamp purchase percent pct share click",
}


class Role(NamedTuple):
    name: str
    tables: tuple[str, ...]
    # Simplified. One after a bar counts only if the table has none of those before it.
    headings: str = ""
    dimension: str = ""
    # Bars part the alternatives. Each lists ideas that a heading has, or with a minus lacks.
    signs: str = ""
    cells: tuple[str, ...] = AMOUNTS  # that go with the signs
    content: str = ""  # cells that show the role under any heading
    needs: str = ""  # the signs count only for a problem that takes this input
    rule: str = ""
    is_refused: bool = True  # or else, such a rule is left out as a guess


_ROUTES = "vehicles"
ROLES = (
    Role("x", PLACES, "x xcoord xcoordinate coordx xpos posx easting | xkm xm", LENGTH),
    Role("y", PLACES, "y ycoord ycoordinate coordy ypos posy northing | ykm ym", LENGTH),
    *(Role(axis, PLACES) for axis in DEGREES),
    *(
        Role(
            f"{axis}{number}",
            PLACES,
            " ".join(f"{side}{axis} {axis}{side}" for side in sides.split()),
            LENGTH if axis in AXES else "",
        )
        for number, sides in enumerate(SIDES.values(), 1)
        for axis in (*AXES, *DEGREES)
    ),
    Role(
        "name",
        PLACES,
        "name customername | customer label title store shop site facility place location"
        " | town city address | id customerid custno code node point",
    ),
    Role("type", PLACES, "type kind role"),
    Role("depot", PLACES, "depot isdepot"),
    Role("candidate", PLACES, "candidate iscandidate"),
    Role("from", PLACES, "from origin source"),
    Role("to", PLACES, "to destination target"),
    Role("flow", PLACES, "flow intensity amount", LOAD),
    # Roles are looked for in this order, so a column of pickups is not taken for the weight.
    Role(
        "pickup",
        (CUSTOMERS,),
        signs="pickup -cost -coordinate",
        cells=(*AMOUNTS, FLAGS),
        content=JOBS,
        needs=_ROUTES,
        rule="pickups",
    ),
    Role("weight", PLACES, "weight weights w demand demands | quantity qty", LOAD),
    Role("weight", (CUSTOMERS,), signs="demand -most -least"),
    Role("weight", (CUSTOMERS,), signs="load -most -cost -capacity -time", needs=_ROUTES),
    Role(
        "service",
        PLACES,
        "service servicetime serviceduration droptime | servicemin serviceminutes servicetimemin"
        " servicetimeminutes servicehours servicetimeh serviceseconds servicetimes servicetimesec",
        TIME,
    ),
    Role(
        "service",
        (CUSTOMERS,),
        signs="service time -window -cost",
        cells=(*AMOUNTS, CLOCK),
        needs="service",
    ),
    Role(
        "opening_cost",
        PLACES,
        "openingcost opencost fixedcost setupcost depotcost | cost",
        MONEY,
        signs="cost fixed -load -length | money fixed -load -length | cost -per -load -length",
        needs="depot_costs",
    ),
    Role(
        "capacity",
        PLACES,
        "capacity capacities depotcapacity | supply",
        LOAD,
        signs="capacity -least -cost | most load",
        needs="depot_costs",
    ),
    Role(
        "window",
        (CUSTOMERS,),
        "twstart twend twearly twlate twopen twclose tw ready readytime readydate due duetime"
        " duedate release releasetime releasedate window timewindow openinghours openingtimes",
        signs="window -cost -money -load -date -sum",
        cells=(NUMBERS, CLOCK),
        content=CLOCK,
        needs=_ROUTES,
        rule="time windows",
    ),
    Role("prize", (CUSTOMERS,), "prize", needs=_ROUTES, rule="optional customers"),
    Role(
        "second_load",
        (CUSTOMERS,),
        signs="load -cost -time -capacity",
        needs=_ROUTES,
        rule="a second kind of load",
        is_refused=False,
    ),
    Role(
        "restriction",
        (CUSTOMERS,),
        signs="skill | time -cost",
        cells=ANY_CELLS,
        needs=_ROUTES,
        rule="a rule on visits",
        is_refused=False,
    ),
    Role(
        "site_rule",
        (SITES,),
        signs="capacity | most load | least load | cost | count",
        content=CLOCK,
        needs="depot_costs",
        rule="a further limit or cost of a site",
    ),
    Role("name", (VEHICLES,), "name vehiclename | vehicletype type vehicle kind label | id"),
    Role(
        "capacity",
        (VEHICLES,),
        "capacity capacities vehiclecapacity | payload maxload",
        LOAD,
        signs="capacity | most load | load -mass -cost -count",
    ),
    Role(
        "count",
        (VEHICLES,),
        "count vehiclecount numberofvehicles numavailable | available vehicles quantity qty",
        signs="count -cost -time -stops | fleet size | number of -load -stops",
    ),
    Role(
        "distance_cost",
        (VEHICLES,),
        "distancecost distancecosts unitdistancecost | costperkm costkm costperdistance"
        " variablecost",
        MONEY,
        signs="cost length | money length",
    ),
    Role(
        "fixed_cost",
        (VEHICLES,),
        "fixedcost fixedcosts | fixed costperroute costpertrip costperday",
        MONEY,
        signs="cost fixed -length -time | money fixed -length -time",
    ),
    Role(
        "second_capacity",
        (VEHICLES,),
        signs="capacity | most load | load -mass -cost | most stops",
        rule="a second capacity",
    ),
    Role("time_cost", (VEHICLES,), signs="cost time | money time", rule="a cost for time"),
    Role(
        "shift",
        (VEHICLES,),
        signs="time -length | window",
        cells=(NUMBERS, CLOCK),
        content=CLOCK,
        rule="a vehicle's own working hours",
    ),
    Role(
        "range",
        (VEHICLES,),
        signs="most length -time | length -time -metres -per",
        rule="a vehicle's own longest distance",
    ),
    Role(
        "restriction",
        (VEHICLES,),
        signs="home | skill",
        cells=ANY_CELLS,
        rule="a rule on where a vehicle goes",
        is_refused=False,
    ),
    Role("from", (MATRIX,), signs="origin -coordinate -time", cells=ANY_CELLS),
    Role("to", (MATRIX,), signs="target -coordinate -time", cells=ANY_CELLS),
    Role("cost", (MATRIX,), dimension=TRAVEL),
)


def roles_in(kind: str) -> list[Role]:
    return [role for role in ROLES if kind in role.tables]


def dimension_of(name: str, kind: str) -> str:
    return next((role.dimension for role in roles_in(kind) if role.name == name), "")
