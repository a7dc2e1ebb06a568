"""The app and its server. Only this machine can reach it, and only with the token in its address."""

import errno
import logging
import secrets
import socket
from collections.abc import Callable
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import flask
import jinja2
from waitress.server import create_server
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.reporting import wording
from bathtub.warehouse.edits.side_tables import EditedMeanwhile
from bathtub.warehouse.plant import Plant
from bathtub.workbench import advice, cards, costs, exports, wordings
from bathtub.workbench.runner import Runner

HOST = "127.0.0.1"
UPLOAD_BYTES = 2**29
_FORM_BYTES = 2**20
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: blob:; "
    "form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def serve(plant: Plant, port: int, announce: Callable[[str], None]) -> None:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Give another, or leave --port out.") from None
        raise
    plant.create()
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        create_app(plant, port, token), sockets=[listener], max_request_body_size=UPLOAD_BYTES + _FORM_BYTES
    )
    announce(f"http://{HOST}:{port}/{token}/")
    server.run()


def create_app(plant: Plant, port: int, token: str) -> flask.Flask:
    """The token is in every path, and in no cookie: a browser sends those to any port of this machine."""
    app = flask.Flask(__name__, static_url_path=f"/{token}/static")
    app.config.update(PLANT=plant, RUNNER=Runner(plant), MAX_CONTENT_LENGTH=UPLOAD_BYTES + _FORM_BYTES)
    app.jinja_env.undefined = jinja2.StrictUndefined
    app.jinja_env.globals.update(wording=wording, upload_bytes=UPLOAD_BYTES)
    for pages in (exports.pages, wordings.pages, cards.pages, costs.pages, advice.pages):
        app.register_blueprint(pages, url_prefix=f"/{token}")

    @app.get(f"/{token}/report/<path:name>")
    def report(name: str) -> flask.Response:
        return flask.send_from_directory(plant.output / "report", name)

    @app.get(f"/{token}/shared/<any('report.css', 'charts.js', 'plotly.min.js'):name>")
    def shared(name: str) -> flask.Response:
        """What the report's pages use too."""
        plotly = find_spec("plotly")
        assert plotly is not None
        folders = {"plotly.min.js": Path(str(plotly.origin)).parent / "package_data"}
        folder = folders.get(name, str(files("bathtub.reporting").joinpath("static")))
        return flask.send_from_directory(folder, name, max_age=86_400)

    @app.before_request
    def admit() -> flask.Response | None:
        request, own = flask.request, (f"{HOST}:{port}", f"localhost:{port}")
        given = request.path.split("/")[1]
        if (
            request.headers.get("Host") in own
            and secrets.compare_digest(given.encode(), token.encode())
            and request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
            and request.headers.get("Origin") in (None, f"http://{request.host}")
        ):
            return None
        return flask.Response("Open the address that `bathtub open` printed.", 403, mimetype="text/plain")

    @app.after_request
    def protect(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    for kind in (InputError, RunError, OSError, HTTPException):
        app.register_error_handler(kind, _refusal)
    return app


def _refusal(error: Exception) -> tuple[str | flask.Response, int]:
    status, text = 409 if isinstance(error, EditedMeanwhile | RunError) else 400, str(error)
    if isinstance(error, HTTPException):
        status, text = error.code or 500, error.description or error.name
    if isinstance(error, RequestEntityTooLarge):
        text = f"That is over {UPLOAD_BYTES // 2**20} MB. Copy so large a file into the plant's inbox folder."
    if flask.request.headers.get("Accept") != "application/json":
        return flask.render_template(
            "refusal.html", title="That cannot be shown", text=text, pending=[]
        ), status
    return flask.jsonify(said=text), status
