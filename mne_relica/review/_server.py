"""The review's server. It answers only on this machine, and only with the token."""

import re
import secrets
import socket
import threading
import webbrowser
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..base import arg, check_int, import_extra, macros, note_of, refusal
from ..study import Progress, Stored
from ._desk import Desk

_LOOPBACK = "127.0.0.1"
_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")  # SSH may forward another port
_OLD_ADDRESS = (
    "Open the whole address that mne-relica review has printed. It is a new one each "
    "time the command starts. Your marks are saved."
)


def make_app(desk: Desk, token: str, progress: Progress) -> Any:
    """Return the application. No route takes a path, so it can serve no file."""
    flask = import_extra("flask", "review", "mne-relica review")
    app = flask.Flask(__name__, static_folder=None)
    request = flask.request
    nonce = secrets.token_hex()
    app.config["MAX_CONTENT_LENGTH"] = 2**16

    def guard() -> None:
        given = request.headers.get("X-Token") or request.args.get("token", "")
        if not _HOST.fullmatch(request.headers.get("Host", "")):
            flask.abort(403, "The review answers only at 127.0.0.1 or localhost.")
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            flask.abort(403, _OLD_ADDRESS)
        if (request.view_args or {}).get("number", 0) >= len(desk.results):
            flask.abort(404)

    def protect(response: Any) -> Any:
        response.headers["Content-Security-Policy"] = (
            f"default-src 'none'; script-src 'nonce-{nonce}'; style-src "
            "'unsafe-inline'; img-src data:; connect-src 'self'; frame-ancestors 'none'"
        )
        response.headers["Referrer-Policy"] = "no-referrer"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-store"
        return response

    def explain(error: Exception) -> Any:
        if code := getattr(error, "code", None):  # one of HTTP's own
            text = getattr(error, "description", "")
            if request.path == "/":
                return str(macros("review").refusal(text)), code
            return {"error": text}, code
        note = note_of(error)
        return {"error": progress.word(note)}, 409 if note.kind == "conflict" else 422

    def change(number: int) -> dict[str, Any]:
        made = None
        match request.get_json():
            case {"ica": ica, "undo": str(done)}:
                desk.undo(number, ica, done)
            case {
                "ica": ica,
                "component": int(n),
                "seen": seen,
                "status": "good" | "bad" as new,
            }:
                made = desk.decide(number, ica, n, seen, new)
            case {"ica": ica, "component": int(n), "reason": str(reason)}:
                made = desk.explain(number, ica, n, reason)
            case {
                "ica": ica,
                "fault": str(key),
                "seen": seen,
                "status": "good" | "bad" as new,
            }:
                made = desk.overrule(number, ica, key, seen, new)
            case {"ica": ica, "seen": list(seen), "done": bool(done)}:
                made = desk.finish(number, ica, seen, done)
            case _:
                flask.abort(400)
        return desk.marks(number) | {"change": made}

    app.wsgi_app = desk.answering()(app.wsgi_app)
    app.before_request(guard)
    app.after_request(protect)
    app.register_error_handler(Exception, explain)
    for rule, view in {
        "/": lambda: str(macros("review").page(nonce)),
        "/recordings": desk.overview,
        "/<int:number>/marks": desk.marks,
        "/<int:number>/cards": lambda number: desk.cards(
            number, whole="whole" in request.args
        ),
        "/<int:number>/data": lambda number: desk.data(
            number, request.args.get("page", type=int), request.args.get("fault", "")
        ),
    }.items():
        app.add_url_rule(rule, rule, view)
    app.add_url_rule("/<int:number>/marks", "change", change, methods=["POST"])
    return app


def serve(
    results: Sequence[Stored], progress: Progress, port: int, browser: bool
) -> None:
    """Print the page's address, and answer until Ctrl-C."""
    desk, token = Desk(results), secrets.token_urlsafe(24)
    app = make_app(desk, token, progress)
    from werkzeug.serving import WSGIRequestHandler, make_server

    class Quiet(WSGIRequestHandler):
        def log(self, *_: Any) -> None:
            """Print no requests, which would show the token over and over."""

    try:  # Werkzeug would end the process if the port is taken
        listener = socket.create_server((_LOOPBACK, check_int("port", port, 0, 65535)))
    except OSError as error:
        finding = arg("port", port) + f" cannot be used ({error.strerror})."
        raise refusal(
            "port", finding, "Choose another, or leave it out.", OSError
        ) from error
    with listener, TemporaryDirectory() as folder:
        port = listener.getsockname()[1]
        server = make_server(
            _LOOPBACK, port, app, True, request_handler=Quiet, fd=listener.fileno()
        )
        address = f"http://{_LOOPBACK}:{port}/?token={token}"
        progress.say(f"Open {address}")
        progress.say(
            "Each mark is saved at once. Press Ctrl-C here when you have finished."
        )
        # Others can read a browser's command line, so a private file has the token.
        (doorway := Path(folder, "review.html")).write_text(
            macros("review").doorway(address)
        )
        if browser:  # a browser in the terminal would keep the server from answering
            opening = partial(webbrowser.open, doorway.as_uri())
            threading.Thread(target=opening, daemon=True).start()
        try:
            server.serve_forever()  # returns at Ctrl-C
        finally:
            desk.close()
