"""`locatune fetch`, against a server on this machine."""

import gzip
import hashlib
import io
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from solvers import InputError
from solvers.instances.public_sets import PublicFile, PublicSet, public_sets
from tests.conftest import PUBLIC_INSTANCES
from tuning.loading.study_file import load_study
from tuning.study.shipped import shipped_studies

FILES = {"a.csv": b"x,y\n0,0\n3,4\n", "b.csv": b"x,y\n1,1\n"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path not in self.server.pages:
            return self.send_error(404)
        content = self.server.pages[self.path]
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:-3] if self.path in self.server.cut_off else content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    monkeypatch.setattr("solvers.instances.public_sets.cache_folder", lambda: folder)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return folder / "instances"


@pytest.fixture
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.pages = {f"/{name}": content for name, content in FILES.items()}
        server.asked, server.cut_off = [], set()
        files = [
            PublicFile(
                name,
                hashlib.sha256(content).hexdigest(),
                (f"{server.url}/{name}", f"{server.url}/spare/{name}.gz"),
            )
            for name, content in FILES.items()
        ]
        monkeypatch.setitem(public_sets(), "tiny", PublicSet("Two files.", files))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def stored(cache):
    return {path.name: path.read_bytes() for path in cache.rglob("*") if path.is_file()}


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, each in members.items():
            archive.writestr(name, each)
    return content.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        for name, each in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(each)
            archive.addfile(member, io.BytesIO(each))
    return content.getvalue()


def test_a_missing_instance_names_the_command_that_gets_it(cli, server, cache):
    solve = "solve", "a.csv", "--problem", "weber", "--facilities", 1
    assert "`locatune fetch tiny`" in cli(*solve).err
    assert cli("fetch", "tiny").out.startswith("2 files fetched and 0 kept")
    assert "objective: 5\n" in cli(*solve).out
    (cache / "tiny" / "b.csv").write_text("spoilt")
    server.asked.clear()
    assert cli("fetch", "tiny").out.startswith("1 files fetched and 1 kept")
    assert (server.asked, stored(cache)) == (["/b.csv"], FILES)


@pytest.mark.parametrize("fault", ["cut off", "wrong hash", "404"])
def test_a_bad_download_is_not_stored_and_the_next_address_is_tried(cli, server, cache, fault):
    if fault == "cut off":
        server.cut_off.add("/b.csv")
    elif fault == "wrong hash":
        server.pages["/b.csv"] = b"<html>Log in first</html>"
    else:
        del server.pages["/b.csv"]
    status, _, err = cli("fetch", "tiny")
    assert (status, fault in err, stored(cache)) == (1, True, {"a.csv": FILES["a.csv"]})
    server.pages["/spare/b.csv.gz"] = gzip.compress(FILES["b.csv"])
    assert (cli("fetch", "tiny").status, stored(cache)) == (0, FILES)


@pytest.mark.parametrize(("name", "pack"), [("all.zip", zipped), ("all.tar.gz", tarred)])
def test_archives(cli, server, cache, tmp_path, name, pack):
    members = {f"set/{name}": content for name, content in FILES.items()}
    for unsafe in ("../../evil", f"{tmp_path}/evil"):
        server.pages[f"/{name}"] = pack(members | {unsafe: b"!"})
        status, _, err = cli("fetch", "tiny", "--from", f"{server.url}/{name}")
        assert (status, f"unsafe path '{unsafe}'" in err, stored(tmp_path)) == (1, True, {})
    server.pages[f"/{name}"] = pack(members)
    server.asked.clear()
    assert cli("fetch", "tiny", "--from", f"{server.url}/{name}").status == 0
    assert (server.asked, stored(cache)) == ([f"/{name}"], FILES)


def test_bad_arguments(cli):
    assert "did you mean 'tsplib'" in cli("fetch", "tsplb").err
    assert cli("fetch", "tsplib", "--from", "nowhere").status == 2


def studies_of_files():
    return [name for name, path in shipped_studies().items() if "file:" in path.read_text("utf-8")]


@pytest.mark.parametrize("name", studies_of_files())
def test_a_shipped_study_names_its_set(name):
    with pytest.raises(InputError, match=r"get it with `locatune fetch \w+`"):
        load_study(name)


def test_the_hashes_are_those_of_the_public_files(cli, public_file):
    public_file("p654.tsp")
    assert cli("fetch", "all", "--from", Path(PUBLIC_INSTANCES)).status == 0
    assert all(load_study(name).run_count for name in studies_of_files())
