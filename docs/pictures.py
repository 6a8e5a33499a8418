"""`python -m docs.pictures` renews the pictures of the README and the tutorials, with Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.browser import opened
from tests.tutorials import follow

HERE, PROGRAMS = Path(__file__).parent, Path(sys.executable).parent
DRAWN = "body[data-drawn]"


def photograph(
    address: str, name: str, size: tuple[int, int], ready: str, *, only: str | None = None
) -> None:
    """Once the element `ready` is there, of the element `only` or else of the window."""
    with opened(address, size=size) as (page, _, _):
        page.locator(ready).first.wait_for()
        page.wait_for_timeout(1000)  # for fonts and fading
        (page.locator(only).first if only else page).screenshot(path=HERE / f"{name}.png")


def photograph_dashboard(link: str) -> None:
    photograph(link, "tutorial-mlflow", (1500, 620), "a:has-text('tuned jumps')")


def main(folder: Path) -> None:
    for words in (["run", "demo-sweep", "--no-tracking"], ["report", "locatune-out/demo-sweep"]):
        subprocess.run([PROGRAMS / "locatune", *words], cwd=folder, check=True)
    report = folder / "locatune-out/demo-sweep/report.html"
    photograph(report.as_uri(), "report", (1200, 1360), DRAWN)

    print(*follow("analyst", folder, PROGRAMS), sep="\n")
    photograph((folder / "map.html").as_uri(), "tutorial-depots", (900, 640), ".site")
    photograph((folder / "routes.html").as_uri(), "tutorial-routes", (900, 640), ".site")

    print(*follow("researcher", folder, PROGRAMS, visit=photograph_dashboard), sep="\n")
    shutil.copy(
        folder / "locatune-out/effects/report/responses.png", HERE / "tutorial-responses.png"
    )
    report = folder / "locatune-out/sweep/report.html"
    curves = "section:has(h2:text-is('Convergence'))"
    photograph(report.as_uri(), "tutorial-curves", (1200, 900), DRAWN, only=curves)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
