"""How far a study is: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress

from tuning.terminal import messages, say

LINE_SECONDS = 30.0


@contextmanager
def showing_progress(title: str, total: int) -> Iterator[Callable[[int, int], None]]:
    """Yields a function that takes how many are done, and the total as it is known by then."""
    if not messages.is_terminal:
        yield _lines(title)
        return
    columns = [
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    ]
    with progress.Progress(*columns, console=messages, refresh_per_second=2, transient=True) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _lines(title: str) -> Callable[[int, int], None]:
    said_at = time.monotonic()

    def show(done: int, total: int) -> None:
        nonlocal said_at
        if time.monotonic() >= said_at + LINE_SECONDS:
            said_at = time.monotonic()
            say(f"{time.strftime('%H:%M:%S')} {title}: {done} of {total} done")

    return show
