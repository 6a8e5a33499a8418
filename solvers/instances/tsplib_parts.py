"""The keys and sections of a TSPLIB or VRPLIB file."""

from dataclasses import dataclass, field

from solvers.core.errors import InputError
from solvers.instances.cells import CUT_OFF, Line, is_number, parse_amount, require_few_points

MODELLED_KEYS = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "BEST_KNOWN", "OPTIMAL_VALUE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("CAPACITY", "DISTANCE", "SERVICE_TIME"),
    *("VEHICLES", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE"),
}
# With a line for each vehicle, as PyVRP writes a mixed fleet, and their keys in a type of vehicle.
VEHICLE_SECTIONS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
}
SECTIONS = (
    *VEHICLE_SECTIONS,
    *("NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT"),
    *("DEMAND", "SERVICE_TIME", "TIME_WINDOW", "DEPOT", "VEHICLES_DEPOT"),
)
OTHER_SECTIONS = {
    "BACKHAUL": "pickups",
    "LINEHAUL": "deliveries beside pickups",
    "PICKUP_AND_DELIVERY": "pickups",
    "PRIZE": "optional customers",
    "RELEASE_TIME": "goods that are ready late",
    "MUTUALLY_EXCLUSIVE_GROUP": "groups of which one customer is served",
    "VEHICLES_ALLOWED_CLIENTS": "customers that only some vehicles may serve",
    "VEHICLES_RELOAD_DEPOT": "reloading",
    "VEHICLES_MAX_RELOADS": "reloading",
}


@dataclass
class Parts:
    """A file split into its keys and its sections, with nothing interpreted yet."""

    name: str
    keys: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def word(self, key: str, default: str) -> str:
        return self.keys[key].words[0] if key in self.keys and self.keys[key].words else default

    def number(self, key: str) -> float | None:
        if key not in self.keys:
            return None
        return parse_amount(" ".join(self.keys[key].words), self.keys[key].place, key)


def split_parts(text: str, name: str) -> Parts:
    parts, section = Parts(name), None
    for number, line in enumerate(text.split("\n"), 1):
        place, words = f"{name}:{number}", line.replace(":", " ", 1).upper().split()
        if not words or words[0].startswith("#"):
            continue
        if words[0] == "EOF":
            break
        if words[0].endswith("_SECTION"):
            title = words[0].removesuffix("_SECTION")
            if title not in SECTIONS:
                rule = f" ({OTHER_SECTIONS[title]})" if title in OTHER_SECTIONS else ""
                raise InputError(
                    f"{place}: {words[0]} is not supported{rule}, and cannot be left out"
                )
            if title in parts.sections:
                raise InputError(f"{place}: there is a second {words[0]}")
            section = parts.sections[title] = []
        elif ":" in line or words[0] in MODELLED_KEYS:
            if words[0] in parts.keys and words[0] != "COMMENT":
                raise InputError(f"{place}: {words[0]} is given twice")
            parts.keys[words[0]] = Line(place, words[1:])
            if words[0] == "DIMENSION":
                require_few_points(parts.number("DIMENSION") or 0, place)
        elif section is not None:
            section.append(Line(place, line.split()))
        elif is_number(words[0]):
            raise InputError(f"{place}: these numbers are under no section")
    return parts


def by_node(lines: list[Line], *fields: str) -> dict[str, Line]:
    listed: dict[str, Line] = {}
    if lines:
        require_few_points(len(lines), lines[-1].place)
    for place, words in lines:
        if len(words) != 1 + len(fields):
            hint = CUT_OFF if len(words) <= len(fields) else ""
            got = " ".join(words)[:60]
            raise InputError(f"{place}: expected 'id {' '.join(fields)}', got '{got}'{hint}")
        if words[0] in listed:
            raise InputError(f"{place}: node {words[0]} is listed twice")
        listed[words[0]] = Line(place, words[1:])
    return listed


def position_of(nodes: dict[str, int], node: str, place: str) -> int:
    if node not in nodes:
        raise InputError(f"{place}: there is no node {node[:40]}")
    return nodes[node]
