"""A real `mlflow server`, and what may stand in front of one."""

import http.client
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tests.waiting import is_listening, wait_until
from tuning.tracking.dashboard import HOST


@contextmanager
def mlflow_server(port, store, folder, *options, workers=2, **environment):
    """It ends as if its machine had lost power."""
    command = [Path(sys.executable).with_name("mlflow"), "server", *options]
    command += ["--host", HOST, "--port", str(port), "--allowed-hosts", f"{HOST}:{port}"]
    command += ["--backend-store-uri", store, "--artifacts-destination", folder / "artifacts"]
    command += ["--workers", str(workers)]
    settings = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"} | environment
    with subprocess.Popen(command, env=settings, cwd=folder, start_new_session=True) as server:
        try:
            wait_until(lambda: is_listening(HOST, port) or server.poll() is not None, 240)
            assert server.poll() is None
            yield f"http://{HOST}:{port}"
        finally:
            os.killpg(server.pid, signal.SIGKILL)
    wait_until(lambda: not is_listening(HOST, port))


@contextmanager
def in_front_of(server, decide):
    """`decide` gets a request's path and body. It returns the body to pass on, or the status and
    the content with which to answer in the server's place."""

    class Proxy(BaseHTTPRequestHandler):
        def answer(self):
            outcome = decide(self.path, self.rfile.read(int(self.headers["Content-Length"] or 0)))
            if isinstance(outcome, bytes):
                real = http.client.HTTPConnection(server.removeprefix("http://"))
                kind = {"Content-Type": self.headers["Content-Type"] or "application/json"}
                real.request(self.command, self.path, outcome, kind)
                with real.getresponse() as answer:
                    outcome = answer.status, answer.read()
                real.close()
            self.send_response(outcome[0])
            self.send_header("Content-Length", str(len(outcome[1])))
            self.end_headers()
            self.wfile.write(outcome[1])

        do_GET = do_POST = do_PUT = do_PATCH = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer((HOST, 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever).start()
        try:
            yield f"http://{HOST}:{proxy.server_port}"
        finally:
            proxy.shutdown()
