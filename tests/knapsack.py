"""A plug-in of several files with a problem to maximise, as a user might write it."""

import json

BEST_VALUE = 220  # of the two heavier items
FILES = {
    "knapsack/__init__.py": "from knapsack import problem, search\n",
    "knapsack/tries.txt": "4",
    "knapsack/problem.py": """
from dataclasses import dataclass
import locatune

@dataclass
class Items:
    weights: list
    values: list
    capacity: float

def read(path, options):
    rows = [[float(word) for word in line.split()] for line in path.read_text().splitlines()]
    return Items([row[0] for row in rows], [row[1] for row in rows], options["capacity"])

def check(data, taken):
    weight = sum(data.weights[item] for item in set(taken))
    value = sum(data.values[item] for item in set(taken))
    return value, ["too heavy"] if weight > data.capacity else []

options = [
    locatune.Option("capacity", float, default=50, help="Of the knapsack."),
    locatune.Option("strict", bool, help="Changes nothing."),
]
locatune.register_problem(
    locatune.Problem("knapsack", read=read, check=check, options=options, maximise=True)
)
""",
    "knapsack/search.py": """
from pathlib import Path
import locatune

@locatune.algorithm("knapsack/random", params=[locatune.Real("share", 1.0, low=0.0, high=1.0)])
def at_random(data, search, params):
    "Fill some share of it in a random order."
    from filling import fill  # beside the package, and imported only here

    for _ in search.rounds(int(Path(__file__).with_name("tries.txt").read_text())):
        taken = fill(data, search.rng.permutation(len(data.weights)), params["share"])
        search.offer(sum(data.values[item] for item in taken), taken)
""",
    "filling.py": """
def fill(data, order, share):
    taken, room = [], share * data.capacity
    for item in order:
        if data.weights[item] <= room:
            taken.append(item)
            room -= data.weights[item]
    return taken
""",
    "items.txt": "10 60\n20 100\n30 120\n",
}
STUDY = {"imports": "knapsack", "problem": "knapsack", "instances": "items.txt"}


def write_knapsack(folder, seeds=2, seconds=None, **keys):
    budget = {"seconds": seconds} if seconds else {"evaluations": 50}
    study = STUDY | {"seeds": seeds, "budget": budget} | keys
    for name, text in (FILES | {"knapsack.yaml": json.dumps(study)}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "knapsack.yaml"


def install(folder, name, module):
    """As pip would, into a folder that is then put on Python's path."""
    (info := folder / f"{name}-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[locatune.plugins]\n{name} = {module}\n")
    files = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    (info / "RECORD").write_text("".join(f"{each},,\n" for each in files))
