"""What a problem can take from locatune's readers beside its customers, and the options that each
such input brings with it. Nothing heavy is imported here."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from solvers.core.errors import InputError, unknown
from solvers.core.options import FUNCTION, Kind, Option

_TABLE = Kind("FILE", {"type": ["string", "object", "array"]}, is_file=True)
_SITES = replace(_TABLE, depth=2)


def _word_of(*words: str) -> Kind:
    return Kind("|".join(words), {"enum": list(words)}, words=words)


FACILITIES = Option("facilities", int, help="How many new ones to place.")
COST = Option("cost", FUNCTION, help="Your own convex cost, in place of weight times distance.")
DISTANCE = Option(
    "distance",
    str,
    metavar="KIND",
    help="euclidean, squared, rectilinear, l1.5 or geodesic. Degrees over a wide area get "
    "geodesic by default, and all else euclidean.",
)
DEPOTS = Option(
    "depots",
    Kind(
        "X,Y",
        {"type": ["array", "string"]},
        depth=2,
        is_file=True,
        is_repeated=True,
        literal=r"[-+.,\deE\s]*",
    ),
    flag="--depot",
    help="A depot or a candidate, in place of the file's; repeatable.",
    file_flag="--depots",
    file_help="A table of depots, with their names and maybe windows.",
)
EXISTING = Option("existing", _SITES, help="Sites that stay.")
CANDIDATES = Option(
    "candidates",
    replace(_SITES, metavar="FILE|customers", words=("customers",)),
    help="Where sites may open, in place of the file's.",
)
MATRIX = Option(
    "matrix", _TABLE, help="Travel costs: a wide table, rows of from, to, cost, or JSON."
)
MATRIX_COLUMN = Option(
    "matrix_column", str, metavar="HEADING", help="The cost, in a matrix that has several."
)
TIME_MATRIX = Option("time_matrix", _TABLE, help="Driving times, where they are not the costs.")
TIME_COLUMN = Option(
    "time_column",
    str,
    metavar="HEADING",
    help="The driving time, in a matrix that has several costs.",
)
VEHICLES = Option(
    "vehicles",
    _TABLE,
    help="A table of types: capacity, and maybe name, count, fixed_cost, distance_cost, "
    "shift_start, shift_end, max_duration, max_distance, depot.",
)

# How to read tables. They are about the files, and no problem sees them.
READING = {
    option.name: option
    for option in (
        Option(
            "columns",
            Kind("ROLE=HEADING,...", {"type": ["object", "string", "array"]}, is_repeated=True),
            help="Name columns by heading or number, as in lon=East,weight=4,vehicles.count=Fleet. "
            "ignore=HEADING leaves one out.",
        ),
        Option(
            "units",
            Kind("WHAT=UNIT,...", {"type": ["object", "string", "array"]}, is_repeated=True),
            help="Where the files do not state them, as in weight=t,vehicle_capacity=kg,matrix=s.",
        ),
        Option(
            "crs",
            str,
            metavar="EPSG:CODE",
            help="The coordinate system of x and y, where a file names none.",
        ),
        Option("sheet", str, metavar="NAME", help="Of a workbook with several."),
        Option(
            "decimal",
            replace(_word_of("point", "comma"), schema={"enum": ["point", "comma", ".", ","]}),
            help="The decimal mark, where a table leaves it in doubt.",
        ),
        Option(
            "encoding",
            str,
            metavar="NAME",
            help="The code page of a file that is not Unicode, if it is not cp1252.",
        ),
        Option(
            "suspect_rows",
            _word_of("keep", "drop"),
            help="For rows that look like totals, or like addresses that were not found.",
        ),
        Option(
            "matrix_zeros",
            _word_of("keep", "forbid"),
            help="Whether a cost of 0 between different places is true, or means no way.",
        ),
        Option("strict", bool, help="Make an error of each guess about the files."),
    )
}


class Input(NamedTuple):
    options: tuple[Option, ...] = ()
    unused: str = ""  # what a warning calls it, when a source has it and the problem does not


# Most are parts of a `Dataset`, under the same name.
INPUTS = {
    "distance": Input((DISTANCE,)),  # with `Dataset.globe`, if it is geodesic
    "depots": Input((DEPOTS,)),  # that routes start from
    "candidates": Input((CANDIDATES,)),  # as `Dataset.depots`
    "existing": Input((EXISTING,)),
    "flows": Input(),
    "matrix": Input((MATRIX, MATRIX_COLUMN)),
    "site_costs": Input((MATRIX, MATRIX_COLUMN)),
    "times": Input((TIME_MATRIX, TIME_COLUMN)),
    "windows": Input(unused="time windows"),  # with `depot_windows`, and the vehicles' own limits
    "unit_costs": Input(unused="unit costs"),
    "service": Input(unused="service times"),
    "depot_costs": Input(unused="depots' opening costs and capacities"),
    "vehicles": Input((VEHICLES,)),
}
INPUT_OPTIONS = {option.name: option for each in INPUTS.values() for option in each.options}


def all_options(inputs: Iterable[str], own: Iterable[Option]) -> dict[str, Option]:
    """A problem's own, and then those of its inputs."""
    options: dict[str, Option] = {}
    for option in own:
        if not isinstance(option, Option):
            raise InputError(f"options: expected a list of Option, and one is {option!r}")
        if options.setdefault(option.name, option) is not option:
            raise InputError(f"options: '{option.name}' is declared twice")
    for name in inputs:
        if name not in INPUTS:
            raise unknown("input", name, INPUTS)
        options |= {option.name: option for option in INPUTS[name].options}
    return options
