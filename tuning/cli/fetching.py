"""`locatune fetch`."""

from typing import Annotated

from typer import Argument, Option

from solvers.core.errors import unknown
from solvers.instances.public_sets import public_sets


def fetch(
    sets: Annotated[
        list[str],
        Argument(
            metavar="SET...",
            help=f"{', '.join(public_sets())}, or all.",
            autocompletion=lambda: [*public_sets(), "all"],
        ),
    ],
    mirror: Annotated[
        str | None,
        Option(
            "--from",
            metavar="URL|PATH",
            envvar="LOCATUNE_MIRROR",
            help="A folder or an archive to take the files from, in place of their own addresses.",
        ),
    ] = None,
) -> None:
    """Download public instance sets into the cache, and check their hashes."""
    from solvers.instances import fetching
    from tuning.progress import showing_progress
    from tuning.terminal import say

    for title in sets:
        if title not in (*public_sets(), "all"):
            raise unknown("set", title, [*public_sets(), "all"])
    for title in public_sets() if "all" in sets else dict.fromkeys(sets):
        description, files = public_sets()[title]
        say(f"{title}: {description}")
        ready = []
        with showing_progress(title, len(files)) as show:
            for each in fetching.fetch(title, mirror):
                ready.append(each)
                show(len(ready), len(files))
        fetched = sum(is_new for _, is_new in ready)
        print(f"{fetched} files fetched and {len(ready) - fetched} kept, in {ready[0][0].parent}")
