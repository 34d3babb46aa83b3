"""The web server of `orbitlab mark`: on the loopback address only, and behind a token.

A student's work is made safe when it is recorded. Besides, each page's policy lets no script run
but our own, and an uploaded file is served in a sandbox, where none runs at all.
"""

import asyncio
import contextlib
import json
import mimetypes
import secrets
import signal
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

from tornado import httpserver, netutil, web

from orbitlab.course import pages
from orbitlab.course.notebooks import decoded, read_cells
from orbitlab.course.outputs import pieces_of
from orbitlab.errors import InputError
from orbitlab.grading.marking.pdf import as_pictures
from orbitlab.grading.marking.session import Session
from orbitlab.grading.marking.view import View
from orbitlab.grading.templates import template

LOOPBACK = "127.0.0.1"
SANDBOX = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; font-src data:"
PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".svg")
UPDATE_EVERY_S = 3


class Handler(web.RequestHandler):
    @property
    def session(self) -> Session:
        session: Session = self.settings["session"]
        return session

    def set_default_headers(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.set_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.set_header("Referrer-Policy", "no-referrer")
        self.set_header("X-Content-Type-Options", "nosniff")

    def prepare(self) -> None:
        cookie, token = self.settings["cookie"], self.settings["token"]
        given = self.get_query_argument("token", None) or self.get_cookie(cookie) or ""
        if not secrets.compare_digest(given.encode(), token.encode()):
            raise web.HTTPError(
                403, "Open the address that `orbitlab mark` printed, token and all."
            )
        self.set_cookie(cookie, token, httponly=True, samesite="Strict")
        self.session.refresh()

    def write_error(self, status_code: int, **details: Any) -> None:
        error = details.get("exc_info", [None, None])[1]
        if isinstance(error, InputError | OSError):
            self.set_status(409)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(getattr(error, "log_message", None) or str(error))

    def log_exception(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if not isinstance(error, InputError | OSError | web.HTTPError):  # the page tells of those
            super().log_exception(kind, error, traceback)


class AnswerPage(Handler):
    def get(self) -> None:
        book, names = self.session.book, self.get_query_argument("names", self.settings["names"])
        view = View(book, hide_names=names == "hidden")
        question, line = view.start()
        question = view.question(self.get_query_argument("question", "")) or question
        line = view.line(self.get_query_argument("student", "")) or line
        page = view.page(question, line, self.session.problem, self.xsrf_token.decode())
        self.finish(page.encode(errors="replace"))


class Save(Handler):
    def post(self) -> None:
        view = View(self.session.book, hide_names=False)
        try:
            fields = json.loads(self.request.body)
            line, question = view.line(fields["student"]), view.question(fields["question"])
        except (ValueError, KeyError, TypeError):
            raise web.HTTPError(400, "this is not an entry of the marking page") from None
        if not (line and question):
            raise InputError("the class has been graded again since the page was loaded: reload it")
        self.finish(pages.points(self.session.enter(line.student, question, fields).total))


class UploadedFile(Handler):
    def get(self, handle: str, number: str) -> None:
        book = self.session.book
        line = View(book, hide_names=False).line(handle)
        if not line or int(number) >= len(line.files):
            raise web.HTTPError(404, "There is no such file.")
        name = line.files[int(number)].lower()
        data, suffix = book.path(line, f"file-{int(number)}").read_bytes(), PurePath(name).suffix
        self.set_header("Content-Security-Policy", SANDBOX)
        if ".ipynb" in PurePath(name).suffixes[-2:] and suffix in (".ipynb", ".json", ".txt"):
            pieces = [piece for cell in read_cells(data) for piece in pieces_of(cell)]
            page = template("report.html").render(title="Notebook", pieces=pieces, code="inline")
            data = page.encode(errors="replace")
        elif suffix in (".txt", ".md", ".csv"):
            self.set_header("Content-Type", "text/plain; charset=utf-8")
            data = decoded(data)[0].encode()
        elif suffix == ".pdf" and not self.get_query_argument("download", ""):
            self.set_header("Content-Security-Policy", "frame-ancestors 'none'")  # our own page
            data = as_pictures(data).encode()
        elif suffix in PICTURES:
            self.set_header("Content-Type", mimetypes.types_map[suffix])
        elif suffix not in (".html", ".htm"):
            self.set_header("Content-Type", "application/octet-stream")
            self.set_header("Content-Disposition", f'attachment; filename="{handle}{suffix}"')
        self.finish(data)


class PublishedPage(Handler):
    async def get(self, name: str) -> None:
        await asyncio.to_thread(self.session.update)
        if self.session.problem:
            raise InputError(self.session.problem)
        if not (path := self.session.folder / name).is_file():
            raise web.HTTPError(404, "There is no such page.")
        self.finish(path.read_bytes())


ROUTES: list[Any] = [
    ("/", AnswerPage),
    ("/save", Save),
    (r"/files/(\w+)/(\d{1,3})", UploadedFile),
    (r"/(summary\.html|feedback/[\w-]+\.html)", PublishedPage),
]


async def serve(
    session: Session, port: int, hide_names: bool, announce: Callable[[str], None]
) -> None:
    """Serve until the process is told to end, and keep the folder's totals up to date."""
    sockets = netutil.bind_sockets(port, LOOPBACK)
    port, token = sockets[0].getsockname()[1], secrets.token_urlsafe(24)
    application = web.Application(
        ROUTES,
        session=session,
        token=token,
        cookie=f"orbitlab-{port}",  # cookies are shared between ports
        names="hidden" if hide_names else "shown",
        xsrf_cookies=True,
        xsrf_cookie_name=f"orbitlab-{port}-xsrf",
        log_function=lambda handler: None,
    )
    server = httpserver.HTTPServer(application, max_body_size=100_000)
    server.add_sockets(sockets)
    stop = asyncio.Event()
    with contextlib.suppress(NotImplementedError):  # Windows has only Ctrl+C
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stop.set)
    announce(f"http://{LOOPBACK}:{port}/?token={token}")
    try:
        while not stop.is_set():
            version = session.version()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), UPDATE_EVERY_S)
            if session.version() == version:  # in a pause, so as not to slow the next answer
                await asyncio.to_thread(session.update)
    finally:
        server.stop()
