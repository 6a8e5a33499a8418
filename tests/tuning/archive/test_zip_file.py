"""Hostile, damaged and foreign archives are refused before anything is written or run."""

import hashlib
import json
import os
import stat
import struct
import zipfile

import pytest

from tests.paths import SAMPLES
from tuning.archive import zip_file
from tuning.archive.zip_file import INDEX

SAMPLE = SAMPLES / "archive-1.zip"


@pytest.fixture
def refusal(cli, tmp_path):
    def refused(*flags):
        status, out, err = cli("reproduce", "study.zip", "--out", "deep/again", *flags)
        assert (status, out, os.listdir(tmp_path)) == (2, "", ["study.zip"]), err
        return err

    return refused


def rewrite(changes, *, is_listed=True):
    """The sample with these members. None removes one."""
    with zipfile.ZipFile(SAMPLE) as sample:
        members = {name: sample.read(name) for name in sample.namelist()}
    index = json.loads(members[INDEX])
    for name, content in changes.items():
        if is_listed and name != INDEX:
            facts = {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
            index["members"][getattr(name, "filename", name)] = {"kind": "code", **facts}
    with zipfile.ZipFile("study.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members | {INDEX: json.dumps(index)} | changes).items():
            if content is not None:
                archive.writestr(name, content)


def stored(name):
    with zipfile.ZipFile(SAMPLE) as sample:
        return json.loads(sample.read(name))


@pytest.mark.parametrize(
    "name", ["../../out", "files/../../../out", "{}/out", "..\\..\\out", "C:/out", "C:out", "a//b"]
)
def test_a_path_that_leads_outside_is_refused(refusal, tmp_path, name):
    rewrite({name.format(tmp_path): b"x"})
    assert "may lead outside" in refusal()


@pytest.mark.parametrize("key", ["home", "folders", "left_out", "files"])
def test_so_is_one_in_the_list_of_sources(refusal, key):
    sources, place = stored("results/sources.json"), "../../../out"
    public = sources["files"][0] | {"place": place, "public": ["tsplib", "p654.tsp"]}
    sources[key] = {"home": place, "folders": [place], "left_out": {place: ""}, "files": [public]}[
        key
    ]
    rewrite({"results/sources.json": json.dumps(sources).encode()})
    assert "may lead outside" in refusal()


def test_a_link_is_refused(refusal):
    link = zipfile.ZipInfo("files/link")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    rewrite({link: b".."})
    assert "is a link" in refusal()


def test_the_limits_hold_and_that_on_size_can_be_raised(refusal, cli, monkeypatch):
    rewrite({"files/zeros": bytes(3 * 10**6)})
    assert "past the size limit of 2 MB" in refusal("--max-size", "2MB")
    assert cli("reproduce", "study.zip", "--dry-run", "--max-size", "4MB").status == 0
    monkeypatch.setattr(zip_file, "MOST_MEMBERS", 5)
    assert "more than the limit of 5" in refusal()


@pytest.mark.parametrize(("size", "cause"), [(10, "misstates a size"), (2**31, "limit of 1 GB")])
def test_a_header_that_lies_is_refused(refusal, tmp_path, size, cause):
    rewrite({"files/zeros": bytes(3_000_017)})
    content, true = (tmp_path / "study.zip").read_bytes(), struct.pack("<I", 3_000_017)
    assert content.count(true) == 2
    (tmp_path / "study.zip").write_bytes(content.replace(true, struct.pack("<I", size)))
    assert cause in refusal()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({INDEX: None}, "not an archive of `locatune pack`"),
        ({INDEX: b"[]"}, "not an archive of `locatune pack`"),
        ({INDEX: b"{"}, "not valid JSON"),
        ({INDEX: b'{"format": 1}'}, "archive.json is damaged at 'name'"),
        ({INDEX: b'{"format": 2}'}, "has format 2, and this release reads up to 1"),
        ({"files/mine.py": b"edited"}, "'files/mine.py' has another size or hash"),
        ({"files/mine.py": None}, "'files/mine.py' is missing"),
        ({"files/more.py": b""}, "'files/more.py' is not listed"),
        ({"files/mine.py/a": b""}, "as a file and as a folder"),
    ],
)
def test_a_foreign_or_edited_zip_is_refused(refusal, changes, cause):
    rewrite(changes, is_listed=False)
    assert cause in refusal()


def test_a_cut_file_is_refused(refusal, tmp_path):
    (tmp_path / "study.zip").write_bytes(SAMPLE.read_bytes()[:-500])
    assert "study.zip: this is no zip file, or it is damaged" in refusal()


def test_a_folder_that_is_not_empty_is_left_alone(cli, write_files, tmp_path):
    write_files({"again/mine": "kept"})
    for out in ("again", "again/mine"):
        status, _, said = cli("reproduce", SAMPLE, "--out", out)
        assert (status, "exists and is not empty" in said) == (2, True)
    assert [path.name for path in tmp_path.rglob("*")] == ["again", "mine"]


def test_a_dry_run_lists_and_writes_nothing(cli, tmp_path):
    status, listed, _ = cli("reproduce", SAMPLE, "--out", "again", "--dry-run")
    assert (status, os.listdir(tmp_path)) == (0, [])
    assert "files/mine.py" in listed
    assert "Nothing has been run" in listed
