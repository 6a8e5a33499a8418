"""What is sent to a node, of which only the stamps of its files are needed."""

import time

import pytest

from tuning.loading.study_file import load_study
from tuning.programs import solver_files
from tuning.programs.missing_files import MissingFiles, Undeliverable

FILES = {"s/solver": "#!/bin/sh", "s/log": "", "data/a.txt": "1", "data/b.txt": "2"}


@pytest.fixture
def packer(write_files, tmp_path, monkeypatch):
    write_files(FILES)
    monkeypatch.chdir(tmp_path / "s")

    def of(instances="../data/a.txt", **solver):
        study = load_study(
            {"instances": instances, "algorithms": solver or {"command": ["./solver"]}}
        )
        return MissingFiles(study.algorithms, study.all_instances)

    return of


def node_without(*folders, change=lambda path, stamp: stamp):
    def stamp_there(path):
        is_hidden = not {*map(str, folders)}.isdisjoint(solver_files.lineage(path))
        return None if is_hidden else change(path, solver_files.stamp_of(path))

    return lambda paths: {path: stamp_there(path) for path in paths}


def with_other_times(path, stamp):
    return stamp._replace(changed=1) if stamp.changed else stamp


def names(shipment):
    return sorted(path.rpartition("/")[2] for path in shipment.contents.files)


def test_a_log_that_grows_does_not_hide_a_shared_disk(packer, tmp_path):
    packing = packer()
    assert not packing.pack(node_without()).paths
    time.sleep(0.05)  # files' times are coarser than the clock
    (tmp_path / "s" / "log").write_text("more")
    assert not packing.pack(node_without()).paths


def test_only_what_is_not_shared_is_sent(packer, tmp_path):
    assert names(packer().pack(node_without(tmp_path / "s"))) == ["log", "solver"]
    assert names(packer().pack(node_without(tmp_path / "data"))) == ["a.txt"]
    (tmp_path / "s" / "cases").symlink_to("../data")
    assert names(packer("cases/*.txt").pack(node_without(tmp_path / "s"))) == ["log", "solver"]


def test_environments_and_installed_programs_stay(packer, write_files, tmp_path):
    write_files({"s/.venv/pyvenv.cfg": "", "s/.venv/bin/python": "#!/bin/sh", "s/.ssh/key": ""})
    node = node_without(change=with_other_times)
    for program in (".venv/bin/python", "/bin/sh", "sh"):
        assert names(packer(command=[program, "solver"]).pack(node)) == ["a.txt", "log", "solver"]


def test_past_the_limit_a_nodes_own_files_count_if_their_sizes_fit(packer, tmp_path, monkeypatch):
    monkeypatch.setattr(solver_files, "MOST_FILES", 1)
    shipment = packer().pack(node_without(change=with_other_times))
    assert (names(shipment), shipment.trusted) == (["a.txt", "solver"], [str(tmp_path / "s")])
    assert packer().pack(node_without())[::2] == (frozenset(), [])
    with pytest.raises(Undeliverable, match="1 files in a folder"):
        packer().pack(node_without(change=lambda path, stamp: stamp._replace(size=2 * stamp.size)))


def test_an_evaluators_folder_must_be_shared(packer, write_files, tmp_path):
    write_files({"s/parameters.txt": 'x "--x " r (0, 1)'})
    packing = packer(target_runner="solver", evaluator="solver")
    assert names(packing.pack(node_without(tmp_path / "data"))) == ["a.txt"]
    with pytest.raises(Undeliverable, match="where the evaluator reads"):
        packing.pack(node_without(tmp_path / "s"))
