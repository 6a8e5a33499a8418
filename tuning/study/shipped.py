"""The study files that come with the product."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def shipped_studies() -> dict[str, Path]:
    # A wheel carries them inside the package; a checkout keeps them at its top.
    folder = _PACKAGE / "shipped_studies"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
