"""What an archive holds, in words: for the terminal, and as its README."""

import math
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from solvers.core.files import MEGABYTE
from tuning.archive.zip_file import USUAL_LIMIT, Index
from tuning.hardware import machine_text
from tuning.programs.resources import memory_text
from tuning.terminal import counted, first_named, printable

MOST_NAMED = 30  # of a kind, on the terminal
_RESULTS = ("rows", "results", "report")  # their files are ours, and are named by their folders


def machine_texts(index: Index) -> list[str]:
    return list(dict.fromkeys(map(machine_text, index.machines)))


def contents(index: Index, most: int | None = MOST_NAMED) -> Iterator[str]:
    """A line for each kind of thing."""
    kinds, reasons = defaultdict[str, dict[str, None]](dict), defaultdict[str, list[str]](list)
    for place, member in index.members.items():
        is_folded = member.kind in _RESULTS and place.count("/") > 1
        kinds[member.kind][place.rpartition("/")[0] + "/" if is_folded else place] = None
    for name, reason in index.left_out.items():
        reasons[reason].append(name)
    lines = [f"{kind}: {first_named(list(places), most)}" for kind, places in kinds.items()]
    for title, hashes in index.public.items():
        lines.append(f"by hash only, of the public set {title}: {first_named(list(hashes), most)}")
    lines.append(f"versions: {', '.join(map(' '.join, index.versions.items())) or 'not recorded'}")
    lines.append(f"hardware: {'; '.join(machine_texts(index)) or 'not recorded'}")
    lines += (f"left out, as {why}: {first_named(names, most)}" for why, names in reasons.items())
    return map(printable, [*lines, *(f"note: {note}" for note in index.notes)])


def summary(index: Index) -> str:
    seconds = index.cpu_seconds
    time = f"{seconds / 3600:,.1f} CPU hours" if seconds >= 3600 else f"{seconds:,.1f} CPU seconds"
    return printable(
        f"The study '{index.name}' has {counted(index.runs, 'run')}, which took {time}. "
        f"Its archive unpacks to {memory_text(index.size)}."
    )


def reproducing_command(index: Index, file: Path) -> str:
    words = ["locatune", "reproduce", str(file), "--out", "reproduced"]
    if (size := 1.1 * index.size) > USUAL_LIMIT:  # the README and the index come on top
        words += ["--max-size", f"{math.ceil(size / MEGABYTE)}MB"]
    return printable(shlex.join(words))


def readme(index: Index, file: Path) -> str:
    """Users' text stands in indented blocks, where Markdown leaves it as it is."""
    command = reproducing_command(index, Path(file.name))
    commands = [
        "pip install --constraint requirements.txt PATH-OR-URL-OF-LOCATUNE",
        "pip install --requirement requirements.txt",
        *(f"locatune fetch {title}" for title in index.public),
        f"{command} --dry-run",
        f"{command} --sample 20",
        command,
    ]
    hashes = (f"{sha256}  {name}" for one in index.public.values() for name, sha256 in one.items())

    def block(lines: Iterable[str]) -> str:
        return "\n".join(f"    {line}" for line in lines)

    return f"""# A study of locatune, packed to be run again

{block([summary(index)])}

Open `results/report.html` in a browser for its findings. `results/runs/` has a row for each run,
as Parquet.

## Running it again

**`locatune reproduce` runs the code in this archive**, with your rights. Read that code first.

Use the versions of Python and locatune that are listed below. With `requirements.txt` from this
archive, the first commands install the other packages as they were. Then choose one of the last
three. They list what would be run, do a sample of the runs, or do the whole study.
The folder after `--out` must be new or empty.

{block(commands)}

Runs with a budget in evaluations must agree exactly, and those with a budget in seconds within
noise. The exit status is 0 if they agree, and 1 if they do not. `reproduced/reproduction.csv`
sets each run beside its repetition.

## Contents

`archive.json` has the size and SHA-256 of each file.

{block([*contents(index, None), *hashes])}
"""
