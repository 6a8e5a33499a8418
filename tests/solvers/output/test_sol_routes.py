import numpy as np

from solvers.core.problem import Layout
from solvers.instances.route_files import PublishedSolution
from solvers.output.sol_routes import numbered_stops, routes_of
from solvers.routes.vehicle_types import as_vehicle_types

TYPES = as_vehicle_types([{"capacity": 9, "count": 2}, {"capacity": 5, "count": 1}], (0, 1, 0))
LAYOUT = Layout(
    np.zeros((3, 2)), vehicle_types=TYPES, fixed_depots=2, vehicle_depots=np.array([1, 0, 1])
)
ROUTES = [
    {"depot": 1, "customers": [2, 0], "vehicle": 0},
    {"depot": 0, "customers": [1], "vehicle": 1},
]


def test_a_routes_number_tells_its_type_and_its_depot():
    lines = numbered_stops(LAYOUT, ROUTES[::-1])
    assert lines == [[4, 2], [3], []]
    read = [{"depot": 0, "customers": [stop - 1 for stop in stops]} for stops in lines]
    assert routes_of(LAYOUT, PublishedSolution(read, None, 0, numbers=(1, 2, 3)))[:2] == ROUTES


def test_a_route_beyond_the_fleet_is_not_lost():
    routes = [{"depot": 0, "customers": [customer], "vehicle": 1} for customer in (0, 1)]
    assert numbered_stops(LAYOUT, routes) == [[], [2], [], [3]]
