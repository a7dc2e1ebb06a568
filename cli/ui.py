"""Dagster's webserver and daemon, and the Data Docs that its checks link to, all on 127.0.0.1 only."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, HTTPServer, ThreadingHTTPServer

from bathtub.assets.data_docs import data_docs_page, data_docs_paths, data_docs_port
from bathtub.cli.terminal import say
from bathtub.data_contracts.errors import InputError, RunError
from bathtub.pipelines.dagster_home import CODE_LOCATION, dagster_home, plant_instance, tidy_history
from bathtub.pipelines.definitions import PLANT_VARIABLE
from bathtub.warehouse.plant import Plant

_HOST = "127.0.0.1"
_CURE = "Set operations.ui_port in plant.toml"
_TIDIED_EVERY_SECONDS = 3600


def serve_ui(plant: Plant, port: int | None) -> None:
    environment = os.environ | {
        "DAGSTER_HOME": str(dagster_home(plant)),
        "DAGSTER_DISABLE_TELEMETRY": "true",
        PLANT_VARIABLE: str(plant.folder),
    }
    settings = plant.last_sound_settings()
    port = port or settings.operations.ui_port
    with socket.socket() as probe:
        if probe.connect_ex((_HOST, port)) == 0:
            raise InputError(f"Port {port} is in use. {_CURE}, or give --port.")
    if port != (docs_port := data_docs_port(plant, settings)):
        serve_data_docs(plant, docs_port)
    # Also creates the history's files, which the two programs would otherwise race to do.
    _tidy(plant)
    say(
        f"Dagster will be at http://{_HOST}:{port} in a few seconds. Its schedule and sensor run until Ctrl-C."
    )

    # A shell starts background jobs with Ctrl-C ignored, and Dagster, which inherits that, then cannot be stopped.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    shared = ["-m", CODE_LOCATION, "--log-level", "warning", "--code-server-log-level", "warning"]
    programs = [
        subprocess.Popen(
            [sys.executable, "-W", "ignore", "-c", *command, *shared], env=environment, cwd=plant.dagster_home
        )
        for command in (
            [_entry_point("dagster-webserver"), "--host", _HOST, "--port", str(port)],
            [_entry_point("dagster-daemon"), "run"],
        )
    ]
    try:
        tidied = time.monotonic()
        while all(program.poll() is None for program in programs):
            time.sleep(1)
            if time.monotonic() > tidied + _TIDIED_EVERY_SECONDS:
                _tidy(plant)
                tidied = time.monotonic()
        raise RunError("Dagster stopped with the error above.")
    except KeyboardInterrupt:
        pass
    finally:
        for program in programs:
            program.terminate()
        for program in programs:
            program.wait()


def _entry_point(program: str) -> str:
    """Python code that starts one of Dagster's programs, whose folder need not be on the PATH."""
    return (
        f"from importlib.metadata import entry_points as e; e(group='console_scripts')[{program!r}].load()()"
    )


def _tidy(plant: Plant) -> None:
    with plant_instance(plant) as instance, suppress(RunError), plant.locked():
        tidy_history(plant, instance)


def serve_data_docs(plant: Plant, port: int) -> HTTPServer | None:
    pages, one_at_a_time = data_docs_paths(plant), threading.Lock()

    class DataDocs(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            with one_at_a_time:
                page = data_docs_page(plant, pages[self.path]) if self.path in pages else None
            if page is None:
                self.send_error(HTTPStatus.NOT_FOUND, "The plant that is served here has no such page")
                return
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
            self.end_headers()
            self.wfile.write(page.encode())

        def log_message(self, format: str, *args: object) -> None:
            """Requests are not worth a line in Dagster's log."""

    try:
        server = ThreadingHTTPServer((_HOST, port), DataDocs)
    except OSError:
        say(f"Port {port} is in use, so the checks' links to the Data Docs will not work. {_CURE}.")
        return None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server
