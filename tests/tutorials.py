"""Following a tutorial word for word, as its reader would.

A block after a line that ends in "as `NAME`:" is saved as that file, and one after "to `NAME`:" is
added to it. A `console` block has commands after `$`, each with what it prints. An `sh` block
changes the environment, and is left to tests/install.
"""

import os
import re
import shlex
import signal
import subprocess
from pathlib import Path
from urllib.request import urlopen

from tests.paths import CHECKOUT

TUTORIALS = ["researcher", "analyst", "problem"]
BLOCK = re.compile(r"(?:\b(as|to) `([\w./]+)`:\n\n)?```(\w+)\n(.*?)```", re.S)
NUMBER = re.compile(r"[-+]?\d[\d,]*(\.\d+)?(e[-+]\d+)?")


def shapes(text):
    """Of the lines. Times, and what a run reaches in its time, differ between machines."""
    text = text.replace("unclear", "0%")  # it stands for an importance that is lost in the noise
    lines = (" ".join(NUMBER.sub("0", line).split()) for line in text.splitlines())
    return [re.sub("-{4,}", "----", line) for line in lines]


def assert_shown(shown, printed):
    """A … stands for what is cut. Close results may swap their rows, so the order is free."""
    lines = shapes(printed)
    for line in filter(None, shapes(shown)):
        pattern = re.compile(re.escape(line).replace("…", ".*"))
        assert any(map(pattern.fullmatch, lines)), f"'{line}' is not in:\n{printed}"


def _serve(words, visit, **where):
    """`locatune ui` prints its link, and serves until Ctrl-C."""
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, **where) as server:
        try:
            visit(link := server.stdout.readline().strip())
        finally:
            server.send_signal(signal.SIGTERM)
    return link


def _require_dashboard(link):
    with urlopen(link) as page:
        assert b"MLflow" in page.read()


def follow(tutorial, folder, programs, *, visit=_require_dashboard, environment=os.environ):
    """`programs` is the folder with `python` and `locatune`. Gives what each command printed."""
    path = f"{programs}{os.pathsep}{environment['PATH']}"
    where = {"cwd": folder, "env": {**environment, "PATH": path, "PYTHONUNBUFFERED": "1"}}
    page, outputs = CHECKOUT / "docs" / f"tutorial-{tutorial}.md", []
    for verb, name, language, text in BLOCK.findall(page.read_text("utf-8")):
        if name:
            Path(folder, name).parent.mkdir(exist_ok=True)
            with Path(folder, name).open("w" if verb == "as" else "a", encoding="utf-8") as file:
                file.write(text)
            continue
        if language == "sh":
            continue
        assert language == "console", text
        for step in re.split(r"^\$ ", text, flags=re.M)[1:]:
            command, _, shown = step.partition("\n")
            if (words := shlex.split(command))[:2] == ["locatune", "ui"]:
                printed = _serve(words, visit, **where)
            else:
                both = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
                ended = subprocess.run(words, check=False, **both, **where)
                assert not ended.returncode, f"{command}\n{ended.stdout}"
                printed = ended.stdout
            assert_shown(shown, printed)
            outputs.append(printed)
    return outputs
