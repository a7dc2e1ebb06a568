"""The Dagster UI with its daemon, and the Data Docs that its checks link to, both on 127.0.0.1 only."""

import os
import signal
import socket
import subprocess
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from bathtub.assets.data_docs import data_docs_page
from bathtub.cli.terminal import say
from bathtub.data_contracts.errors import InputError, RunError
from bathtub.pipelines.dagster_home import dagster_home
from bathtub.warehouse.execution.cache import Work
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.step import all_tables

_HOST = "127.0.0.1"
_CURE = "Set operations.ui_port in plant.toml, or give --port."


def serve_ui(plant: Plant, port: int | None) -> None:
    environment = {
        "DAGSTER_HOME": str(dagster_home(plant)),
        "DAGSTER_DISABLE_TELEMETRY": "true",
        "BATHTUB_PLANT": str(plant.folder),
    }
    own_port = plant.settings().operations.ui_port
    port = port or own_port
    with socket.socket() as probe:
        if probe.connect_ex((_HOST, port)) == 0:
            raise InputError(f"Port {port} is in use. {_CURE}")
    if port != own_port + 1:
        _serve_data_docs(plant, own_port + 1)
    say(
        f"Dagster will be at http://{_HOST}:{port} in a few seconds. Its schedule and sensor run until Ctrl-C."
    )
    command = [sys.executable, "-W", "ignore", "-m", "dagster", "dev", "-m", "bathtub.pipelines.definitions"]

    # A shell starts background jobs with Ctrl-C ignored, and Dagster, which inherits that, then cannot be stopped.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    dagster = subprocess.Popen(
        [*command, "--host", _HOST, "--port", str(port), "--log-level", "warning"],
        env=os.environ | environment,
        cwd=plant.dagster_home,
    )
    try:
        if dagster.wait():
            raise RunError("Dagster stopped with the error above.")
    except KeyboardInterrupt:
        dagster.terminate()
        dagster.wait()


def _serve_data_docs(plant: Plant, port: int) -> None:
    tables = {f"/{name}.html": table for name, table in all_tables().items() if table.all_rules}
    one_at_a_time = threading.Lock()

    class DataDocs(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            work = Work(plant.work)
            if self.path not in tables or not work.path(tables[self.path].name).exists():
                self.send_error(HTTPStatus.NOT_FOUND, "No such table has been built")
                return
            with one_at_a_time:
                page = data_docs_page(tables[self.path], work).encode()
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
            self.end_headers()
            self.wfile.write(page)

        def log_message(self, format: str, *args: object) -> None:
            """Requests are not worth a line in Dagster's log."""

    try:
        server = ThreadingHTTPServer((_HOST, port), DataDocs)
    except OSError:
        say(f"Port {port} is in use, so the checks' links to the Data Docs will not work. {_CURE}")
        return
    threading.Thread(target=server.serve_forever, daemon=True).start()
