"""The study files that come with the product."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def shipped_folder() -> Path:
    # A wheel carries them inside the package; a checkout keeps them at its top.
    folder = _PACKAGE / "shipped_studies"
    return folder if folder.is_dir() else _PACKAGE.parent / "studies"


def shipped_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder().glob("*.yaml"))}
