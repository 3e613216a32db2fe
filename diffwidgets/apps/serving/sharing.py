"""Serving other people: only those with the link, only the pages, and only their own kernels.

Voilà itself passes nothing to a kernel but widgets' messages, so no visitor can have code run. Its own token is not
used, since it leaves the routes to files open, and lets any visitor into any kernel whose id they learn.
"""

from __future__ import annotations

import inspect
import re
import secrets
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from jupyter_client.localinterfaces import public_ips
from tornado.web import RequestHandler

from ..._errors import InputError
from .handlers import send_notice

EVERY_NETWORK = "0.0.0.0"
#: A class of 30, with room for the teacher and for second tabs.
MAX_KERNELS = 40
#: 80 bits cannot be guessed over a network, and 20 characters can still be copied from a board.
_TOKEN_BYTES = 10
_TOKEN_IN_QUERY = re.compile(r"(?:^|&)token=[^&]*")
#: The routes that the pages use. Any other, such as those to files and to a folder's contents, is left out.
_PAGE_ROUTES = re.compile(
    r"/|/api/kernels/.*|/voila/(tree|render/|static/|templates/|labextensions/|api/themes/|api/shutdown/).*"
)


@dataclass(frozen=True)
class Sharing:
    """Where a shared server listens, how many pages it runs at once, and the secret in its link."""

    host: str = EVERY_NETWORK
    max_kernels: int = MAX_KERNELS
    token: str = field(default_factory=lambda: secrets.token_hex(_TOKEN_BYTES))

    def __post_init__(self) -> None:
        if self.max_kernels < 1:
            raise InputError(
                f"--max-kernels is {self.max_kernels}, which leaves room for nobody. Give the size of the class, "
                "and a few more."
            )

    def links(self, port: int) -> list[str]:
        """The link to hand out, for each network that the server listens on."""
        hosts = (public_ips() or ["127.0.0.1"]) if self.host == EVERY_NETWORK else [self.host]
        names = [f"[{host}]" if ":" in host else host for host in hosts]
        return [f"http://{name}:{port}/?token={self.token}" for name in names]


def guard(routes: list[Any]) -> list[Any]:
    """Those of Voilà's ``routes`` that the pages use, each behind a `Guard`, and a refusal for all else."""
    # A notebook that is served alone has a route for every path, which sends those of files on to the files.
    routes = [("/" if pattern == "/(.*)" else pattern, *rest) for pattern, *rest in routes]
    kept = [route for route in routes if _PAGE_ROUTES.fullmatch(route[0])]
    return [
        (pattern, type(handler.__name__, (Guard, handler), {}), *options)
        for pattern, handler, *options in [*kept, (".*", _Elsewhere)]
    ]


class Guard(RequestHandler):
    """Stands before a handler. The link's token lets a visitor in, and a signed cookie knows them from then on."""

    async def prepare(self) -> None:
        self.visitor = self._identify()
        if not self.visitor:
            advice = "Open the whole link that you were given, with its token. It changes each time the server starts."
            send_notice(self, HTTPStatus.FORBIDDEN, "This page needs its link", advice)
        elif self._asks_for_anothers_kernel():
            send_notice(self, HTTPStatus.FORBIDDEN, "This belongs to another visitor", "Open the link again.")
        elif inspect.isawaitable(preparing := super().prepare()):
            await preparing

    def _identify(self) -> str:
        sharing = self.settings["sharing"]
        cookie = f"diffwidgets-{self.settings['voila'].port}"  # A browser sends a host's cookies to all its ports.
        visitor = (self.get_secure_cookie(cookie) or b"").decode()
        token = self.get_query_argument("token", "")
        if not visitor and secrets.compare_digest(token.encode(), sharing.token.encode()):
            visitor = secrets.token_hex(_TOKEN_BYTES)
            self.set_secure_cookie(cookie, visitor, httponly=True, samesite="Lax")
        self.request.query = _TOKEN_IN_QUERY.sub("", self.request.query).lstrip("&")  # The rest is the page's settings.
        return visitor

    def _asks_for_anothers_kernel(self) -> bool:
        kernels = self.settings["kernel_manager"]
        named = [*self.path_args, *self.path_kwargs.values()]
        return any(name in kernels and kernels.owners.get(name) != self.visitor for name in named)


class _Elsewhere(RequestHandler):
    def get(self) -> None:
        send_notice(self, HTTPStatus.FORBIDDEN, "Only the apps are shared", "Open the link that you were given.")
