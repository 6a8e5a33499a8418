"""The roles that a column can have, in every kind of table.

A column has a role if its heading is one of the role's own. Otherwise it may be recognised by
signs: the ideas that its heading's words and units express, together with what its cells look like.
That is a guess, and the account says so. A role with a `rule` is one that a problem does not model,
unless it takes the input that `modelled_by` names.
"""

from typing import NamedTuple

from solvers.core.units import LENGTH, LOAD, MONEY, TIME, TRAVEL

CUSTOMERS, SITES, VEHICLES, MATRIX = "customers", "sites", "vehicles", "matrix"
PLACES = (CUSTOMERS, SITES)

# What a column's cells look like. Jobs are words such as "delivery" and "pickup", and states are
# words of which some say "closed" or the like.
NUMBERS, BINARY, CLOCK, FLAGS = "numbers", "0 or 1", "times of day", "yes or no"
JOBS, STATES, TEXTS, EMPTY = "jobs", "states", "texts", "empty"
AMOUNTS, ANY_CELLS = (NUMBERS, BINARY), (NUMBERS, BINARY, CLOCK, FLAGS, JOBS, STATES, TEXTS)

# A table has one of these sets of coordinates. Where it has several, the first counts.
FLOW_AXES, FLOW_DEGREES = ("x1", "y1", "x2", "y2"), ("lon1", "lat1", "lon2", "lat2")
AXES, DEGREES = ("x", "y"), ("lon", "lat")
COORDINATES = (FLOW_AXES, FLOW_DEGREES, AXES, DEGREES)
SIDES = {
    "from": "1 a from origin orig source start pickup",
    "to": "2 b to destination dest target end dropoff",
}

# The words for each idea. One that ends in * also counts inside a longer word. A heading's units
# add their dimensions: load, mass, length, area, time and money.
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
    "fixed": "fixed* fix fixe fijo vaste fixkosten day daily route trip tour dispatch opening open"
    " setup annual year yearly month monthly rent lease hire miete* capex investment",
    "per": "per each unit handling variable",
    "length": "distance* dist mileage",
    "range": "range reichweite* autonomie",
    "time": "time times duration* shift* dauer* zeit* temps tiempo tijd*",
    "date": "date day datum",
    "year": "year since founded opened built",
    "count": "count available anzahl* qty quantity vehicles nombre cantidad aantal",
    "number": "number num no nr",
    "of": "of",
    "fleet": "fleet flotte",
    "vehicle": "vehicle truck lorry fahrzeug*",
    "size": "size",
    "stops": "stops drops customers visits orders deliveries",
    "service": "service* servicio stop drop",
    "unloading": "dwell unload* offload* entlade* standzeit* lostijd dechargement descarga",
    "pickup": "pickup* collect collection collections return returns backhaul* empties abhol*"
    " ruckgabe* retour* recogida* leergut* ophalen reprise",
    "place": "address location x y lat lon lng latitude longitude",
    "window": "window timewindow* tw earliest latest deadline slot appointment zeitfenster*"
    " offnungszeit* horaire* tijdvenster* openinghours* deliverby* deliverbefore* deliverafter*"
    " notbefore* notafter*",
    "bound": "open opens opening close closes closing ready due release arrive arrival from to"
    " start end until von bis",
    "opens": "open opens opening ready release from start starts begin begins beginning after von"
    " ab beginn anfang debut ouverture desde inicio apertura van readytime opentime starttime"
    " openingtime releasetime twstart twopen windowstart shiftstart notbefore deliverafter",
    "closes": "close closes closing due deadline cutoff to until till end ends finish by before bis"
    " ende fin fermeture hasta cierre tot duetime duedate closetime closingtime endtime twend"
    " twclose windowend shiftend notafter deliverby deliverbefore",
    "leaves": "depart departs departure leave leaves abfahrt",
    "returns": "return returns back ruckkehr",
    "earliest": "earliest early twearly fruhestens",
    "latest": "latest late twlate spatestens",
    "visit": "delivery deliver visit service receiving business working work available date not"
    " hour hours h min mins minutes s sec seconds hh mm ss local uhrzeit",
    "pause": "break breaks lunch rest pause closed",
    "driving": "driving drive lenk* overtime wait waiting",
    "period": "week weekly month monthly year yearly annual",
    "working": "shift working work duty",
    "hours": "hours hrs h minutes mins",
    "past": "order offset utc",
    "home": "depot home base garage yard start",
    "skill": "skill* requires required requirement* taillift* refrigerated chilled assigned",
    "status": "status active inactive inservice* existing must mandatory cancelled closed",
    "zone": "utm epsg crs srid",
    "origin": "from origin orig source src start input von de van origen depart shipper",
    "target": "to destination dest target dst end nach ziel naar destino arrivee consignee",
    "site": "site facility depot candidate",
    "customer": "customer",
    "coordinate": "x y lat lon lng latitude longitude",
    # A heading that ends in one of these names something, and measures nothing.
    "label": "id code zip zipcode postcode postal plz phone telephone tel fax mobile ref index fid"
    " objectid rank class type zone point node registration reg plate vin sequence seq centre"
    " center note notes",
    # These turn a heading to another subject, as in "tank capacity" or "last delivery time".
    "derived": "density dens growth change other",
    "other": "density dens growth change other tank fuel battery engine used spare utilisation"
    " utilization lead last updated created modified ordered placed timestamp purchase percent pct"
    " click staff sales",
    "own_weight": "gross kerb curb tare unladen gvw",
}


class Role(NamedTuple):
    name: str
    tables: tuple[str, ...]
    # Simplified. One after a bar counts only if the table has none of those before it.
    headings: str = ""
    dimension: str = ""
    # Bars part the alternatives. Each lists ideas that a heading has, or with a minus lacks.
    signs: str = ""
    despite: str = ""  # an idea of another subject that does not void the signs
    unless: str = ""  # ideas that void the signs and the headings alike
    together: int = 1  # so many columns must show the signs
    cells: tuple[str, ...] = AMOUNTS  # that go with the signs
    content: str = ""  # cells that show the role under any heading
    needs: str = ""  # the signs count only for a problem that takes this input
    rule: str = ""
    is_refused: bool = True  # or else, such a rule is left out as a guess
    modelled_by: str = ""


_ROUTES, _DAY = "vehicles", "windows"
# A table of vehicles has these only for a problem that takes windows.
DAY_ROLES = ("shift", "shift_start", "shift_end", "max_duration", "max_distance", "depot")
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
        signs="pickup -cost -money",
        cells=(*AMOUNTS, FLAGS),
        content=JOBS,
        needs=_ROUTES,
        rule="pickups",
    ),
    Role(
        "pickup", (CUSTOMERS,), signs="pickup place", cells=(TEXTS,), needs=_ROUTES, rule="pickups"
    ),
    Role("weight", PLACES, "weight weights w demand demands | quantity qty", LOAD),
    Role("weight", (CUSTOMERS,), signs="demand -most -least -derived -date", despite="other"),
    Role(
        "weight",
        (CUSTOMERS,),
        signs="load -most -cost -capacity -time -date -window",
        needs=_ROUTES,
    ),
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
        signs="service time -window -cost | unloading -window -cost",
        cells=(*AMOUNTS, CLOCK),
        needs="service",
    ),
    Role(
        "opening_cost",
        PLACES,
        "openingcost opencost fixedcost setupcost depotcost | cost",
        MONEY,
        signs="cost fixed | money fixed | cost -per",
        unless="load length area time",
        needs="depot_costs",
    ),
    Role(
        "capacity",
        PLACES,
        "capacity capacities depotcapacity | supply",
        LOAD,
        signs="capacity -least -cost | most load",
        unless="area percent",
        needs="depot_costs",
    ),
    Role(
        "window",
        (CUSTOMERS,),
        "twstart twend twearly twlate twopen twclose tw ready readytime readydate due duetime"
        " duedate release releasetime releasedate opens closes openingtime openingtimes"
        " closingtime",
        TIME,
        signs="window -cost -money",
        cells=(NUMBERS, CLOCK, TEXTS),
        content=CLOCK,
        needs=_ROUTES,
        rule="time windows",
        modelled_by=_DAY,
    ),
    Role(
        "window",
        (CUSTOMERS,),
        signs="bound -cost -money -load -year -stops -coordinate",
        together=2,
        cells=(NUMBERS,),
        needs=_ROUTES,
        rule="time windows",
        modelled_by=_DAY,
    ),
    # `window_columns.py` finds these, as it does a vehicle's shift.
    Role("window", (SITES,), dimension=TIME, signs="window", needs=_DAY, modelled_by=_DAY),
    *(Role(f"window_{end}", PLACES, dimension=TIME) for end in ("start", "end")),
    Role(
        "prize",
        (CUSTOMERS,),
        "prize prizes optional isoptional droppenalty skippenalty",
        needs=_ROUTES,
        rule="optional customers",
    ),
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
        signs="skill | time -cost -per -past | most vehicle | load date -per",
        cells=ANY_CELLS,
        needs=_ROUTES,
        rule="a rule on visits",
        is_refused=False,
    ),
    Role(
        "site_rule",
        (SITES,),
        signs="capacity -area | most load | least load | cost | fleet",
        content=CLOCK,
        needs="depot_costs",
        rule="a further limit or cost of a site",
    ),
    Role(
        "zone",
        PLACES,
        signs="zone",
        despite="label",
        cells=(NUMBERS, TEXTS),
        rule="several coordinate systems in one table",
    ),
    Role(
        "status",
        (*PLACES, VEHICLES),
        signs="status",
        cells=(BINARY, FLAGS),
        content=STATES,
        rule="a status that sets some rows apart",
        is_refused=False,
    ),
    Role("name", (VEHICLES,), "name vehiclename | vehicletype type vehicle kind label | id"),
    Role(
        "capacity",
        (VEHICLES,),
        "capacity capacities vehiclecapacity | payload maxload",
        LOAD,
        signs="capacity | most load | load -mass -cost -count",
        unless="own_weight percent",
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
        despite="other",
        unless="load",
    ),
    Role(
        "fixed_cost",
        (VEHICLES,),
        "fixedcost fixedcosts | fixed costperroute costpertrip costperday",
        MONEY,
        signs="cost fixed | money fixed",
        unless="load length time",
    ),
    Role(
        "second_capacity",
        (VEHICLES,),
        signs="capacity | most load | load -mass -cost | most stops",
        unless="own_weight",
        rule="a second capacity",
    ),
    Role("time_cost", (VEHICLES,), signs="cost time | money time", rule="a cost for time"),
    *(Role(f"shift_{end}", (VEHICLES,), dimension=TIME) for end in ("start", "end")),
    Role(
        "max_duration",
        (VEHICLES,),
        "maxduration maximumduration maxshift maxshiftlength maxshiftduration maxrouteduration"
        " maxroutetime maxhours maxminutes maxtime maxshifthours maxworkinghours maxdurationh"
        " maxdurationhours maxdurationmin maxdurationminutes shiftlength shiftduration",
        TIME,
        signs="most time -length -cost -money | working hours -cost -money",
        unless="pause driving period unloading service",
        cells=(*AMOUNTS, CLOCK),
        needs=_DAY,
    ),
    Role(
        "max_distance",
        (VEHICLES,),
        "maxdistance maximumdistance maxdist maxkm maxmiles maxroutedistance maxroutelength"
        " maxdistancekm maxdistancem maxdistancemiles | range maxrange rangekm rangemiles",
        LENGTH,
        signs="most length -time -metres -cost -money | range",
        despite="other",
        unless="period",
        needs=_DAY,
    ),
    Role(
        "depot",
        (VEHICLES,),
        "depot homedepot startdepot depotname | home base homebase garage yard | depotid",
    ),
    Role(
        "shift",
        (VEHICLES,),
        dimension=TIME,
        signs="time -length | window",
        cells=(NUMBERS, CLOCK, TEXTS),
        content=CLOCK,
        rule="a rule on a vehicle's working hours",
    ),
    Role(
        "range",
        (VEHICLES,),
        signs="most length -time -metres | range",
        despite="other",
        rule="a rule on a vehicle's longest distance",
    ),
    Role(
        "restriction",
        (VEHICLES,),
        signs="home | skill",
        cells=ANY_CELLS,
        rule="a rule on where a vehicle goes",
        is_refused=False,
    ),
    Role("from", (MATRIX,), signs="origin | site -target", unless="coordinate time"),
    Role("to", (MATRIX,), signs="target | customer -origin", unless="coordinate time"),
    Role("cost", (MATRIX,), dimension=TRAVEL),
    # It has the unit of the column before it.
    Role(
        "unit", (*PLACES, VEHICLES, MATRIX), "unit uom unitofmeasure einheit unite unidad eenheid"
    ),
)


def roles_in(kind: str) -> list[Role]:
    return [role for role in ROLES if kind in role.tables]


def dimension_of(name: str, kind: str) -> str:
    return next((role.dimension for role in roles_in(kind) if role.name == name), "")
