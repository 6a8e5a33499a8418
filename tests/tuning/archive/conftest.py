import json
import shutil
import zipfile

import pytest

from tuning.archive.zip_file import INDEX
from tuning.pipeline import loading, planning
from tuning.pipeline.settings import Settings


@pytest.fixture
def begin(tmp_path, monkeypatch, own_registry):
    """Takes a study up to its first run, which needs no Ray. Gives its record of sources."""
    monkeypatch.chdir(tmp_path)

    def begun(study, **given):
        settings = Settings(out=tmp_path / "out", **given)
        loaded = loading.load(study, settings)
        with planning.locked_folder(loaded.study, settings) as folder:
            planning.keep_sources(loaded, settings, planning.plan(loaded.study, settings, folder))
        return json.loads(folder.sources.read_text())

    return begun


@pytest.fixture
def packed(cli, shared_ray, own_registry, tmp_path):
    """Runs a study, moves its folder, removes the originals, and packs it as `study.zip`."""

    def pack(study, *flags, remove=("project",)):
        ran = cli("run", study, "--out", "first", "--no-tracking", *flags)
        assert (tmp_path / "first/runs/part-000001.parquet").exists(), ran.err
        (tmp_path / "first").rename(tmp_path / "moved")
        for name in remove:
            shutil.rmtree(tmp_path / name)
        status, out, err = cli("pack", "moved", "--out", "study.zip")
        assert status == 0, err
        return out

    return pack


@pytest.fixture
def members(tmp_path):
    def read():
        with zipfile.ZipFile(tmp_path / "study.zip") as archive:
            assert INDEX in archive.namelist()
            return {name: archive.read(name) for name in archive.namelist()}

    return read
