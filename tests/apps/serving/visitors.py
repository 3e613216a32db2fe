"""A visitor with no browser: it asks for a page, and then speaks the kernel's protocol as the page would."""

import json
import re
import sys
import uuid
from urllib.parse import urljoin

import requests
import websocket

from tests.browser import pages

WIDGET_PROTOCOL = {"version": "1.0.0"}


def shared_server(*arguments, **options):
    """`diffwidgets app --share`, on loopback and a free port. Gives its process and its link."""
    command = [sys.executable, "-m", "diffwidgets", "app", *arguments, "--port", "0", "--no-browser"]
    return pages.running([*command, "--share", "--host", "127.0.0.1"], r"http://127\.0\.0\.1:\d+/\S* ", **options)


class Visitor:
    def __init__(self, link):
        self.link = link.strip()
        self.session = requests.Session()
        self.session.trust_env = False
        self.kernel = None
        self.socket = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.socket:
            self.socket.close()
        self.session.close()

    def request(self, path, method="GET", **options):
        address = urljoin(self.link, "/") + path
        headers = {"X-XSRFToken": self.session.cookies.get("_xsrf", "")}
        return self.session.request(method, address, headers=headers, timeout=pages.PATIENCE, **options)

    def open(self, path):
        """Follow the link to a page. Gives the reply."""
        self.request("voila/templates/diffwidgets/static/app.css?" + self.link.partition("?")[2])
        reply = self.request(path)
        if found := re.search(r'"kernelId": "([\w-]+)"', reply.text):
            self.kernel = found[1]
        return reply

    def connect(self, kernel=None, **options):
        address = urljoin(self.link, f"/api/kernels/{kernel or self.kernel}/channels?session_id={uuid.uuid4().hex}")
        cookie = "; ".join(f"{name}={value}" for name, value in self.session.cookies.items())
        self.socket = websocket.create_connection(
            address.replace("http", "ws", 1), pages.PATIENCE, cookie=cookie, http_no_proxy=["127.0.0.1"], **options
        )

    def send(self, kind, content, channel="shell", metadata=None):
        """Send a message. Gives its id."""
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "visitor", "username": "", "version": "5.3"}
        message = {"header": header, "parent_header": {}, "metadata": metadata or {}, "content": content}
        self.socket.send(json.dumps(message | {"channel": channel}))
        return header["msg_id"]

    def receive(self):
        """The next message, without its binary buffers."""
        data = self.socket.recv()
        if isinstance(data, bytes):
            count = int.from_bytes(data[:4], "big")
            offsets = [int.from_bytes(data[4 * (part + 1) : 4 * (part + 2)], "big") for part in range(count)]
            data = data[offsets[0] : offsets[1] if count > 1 else None]
        return json.loads(data)

    def ask(self, kind, content, **options):
        """Send a message. Gives all that the kernel says until it has dealt with it."""
        asked = self.send(kind, content, **options)
        said = []
        while True:
            said.append(message := self.receive())
            if message["parent_header"].get("msg_id") == asked and message["content"].get("execution_state") == "idle":
                return said

    def widgets(self):
        """The state of each widget, by its id."""
        comm = uuid.uuid4().hex
        self.ask("comm_open", {"comm_id": comm, "target_name": "jupyter.widget.control"}, metadata=WIDGET_PROTOCOL)
        said = self.ask("comm_msg", {"comm_id": comm, "data": {"method": "request_states"}})
        (states,) = [
            message["content"]["data"]["states"] for message in said if message["content"].get("comm_id") == comm
        ]
        return {name: widget["state"] for name, widget in states.items()}

    def move(self, widget, value):
        """Give a widget a value. Gives the kernel's answers."""
        return self.ask("comm_msg", {"comm_id": widget, "data": {"method": "update", "state": {"value": value}}})

    def leave(self):
        self.request(f"voila/api/shutdown/{self.kernel}", "POST").raise_for_status()
