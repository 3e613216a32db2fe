"""What the server answers to a request for an app, and the short pages that it gives instead."""

from __future__ import annotations

import re
from http import HTTPStatus
from typing import Any

from tornado.web import HTTPError, RequestHandler
from tornado.websocket import WebSocketHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from .kernels import Booking

#: How long a visitor's browser waits before it asks a full server again.
_RETRY_SECONDS = 10
#: Voilà writes the theme that a link asks for into the page as it is.
_THEME_NAME = re.compile(r"[\w -]+")


def send_notice(handler: RequestHandler, status: HTTPStatus, title: str, advice: str) -> None:
    """End a request with a page that needs no other file."""
    handler.set_status(status)
    handler.set_header("Content-Type", "text/html; charset=utf-8")
    handler.set_header("Cache-Control", "no-store")
    page = handler.settings["voila_jinja2_env"].get_template("notice.html")
    handler.finish(page.render(title=title, advice=advice))


class KernelSocket(VoilaKernelWebsocketHandler):
    """The connection between a page and its kernel."""

    async def open(self, kernel_id: str) -> None:
        self.set_nodelay(True)  # Or the second of two messages waits 40 ms for the first one's ACK.
        await super().open(kernel_id)

    def write_message(self, message: Any, binary: bool = False) -> Any:
        if isinstance(message, bytes) and not self.selected_subprotocol:
            # Voilà would read the older protocol's bytes as the newer one's, in a loop that stops the whole server.
            return WebSocketHandler.write_message(self, message, binary)
        return super().write_message(message, binary)


class AppHandler(TornadoVoilaHandler):
    """Runs a notebook for a visitor, if there is room."""

    #: Who asks. Only a shared server tells its visitors apart.
    visitor = ""
    _booking: Booking | None = None

    @property
    def kernel_manager(self) -> Any:
        return self._booking or super().kernel_manager

    async def get(self, path: str | None = None) -> None:
        if not _THEME_NAME.fullmatch(self.get_argument("theme", "light")):
            raise HTTPError(HTTPStatus.BAD_REQUEST, reason="The link names no theme. Try theme=light or theme=dark")
        if self.kernel_manager.is_full:
            self._ask_to_wait()
            return
        _ = self.xsrf_token  # Sets the cookie that a closing page needs to end its kernel.
        self._booking = Booking(self.kernel_manager, self.visitor)
        try:
            await super().get(path)
        finally:
            self._booking.release()

    def should_use_rendered_notebook(self, notebook_data: dict[str, Any], *others: Any) -> bool:
        if self.request.query:  # A preheated kernel has run its notebook already, too early for a link's settings.
            return False
        has_started = bool(self.kernel_manager.spare_kernels(notebook_data))
        return has_started and super().should_use_rendered_notebook(notebook_data, *others)

    def _ask_to_wait(self) -> None:
        self.set_header("Retry-After", _RETRY_SECONDS)
        self.set_header("Refresh", _RETRY_SECONDS)
        send_notice(
            self,
            HTTPStatus.SERVICE_UNAVAILABLE,
            "All places are taken for now",
            f"This server has room for {self.kernel_manager.max_kernels} open pages, so it is full. Please keep this "
            "page open: it tries again every few seconds. If you have the apps open in another tab, closing that "
            "frees a place.",
        )
