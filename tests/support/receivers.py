"""A real webhook and a real SMTP server on loopback, which keep what they are sent."""

import email
import email.policy
import json
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.support.services import free_port


@dataclass(frozen=True)
class Received:
    title: str
    body: str
    tone: str | None = None
    files: tuple[str, ...] = ()

    @property
    def text(self):
        return f"{self.title}\n{self.body}"


class Webhook:
    """`url` is for `[[notify]]`. Set `status` to refuse messages, or clear `answering` to stall."""

    def __init__(self):
        self.messages = []
        self.heartbeats = []
        self.requests = 0
        self.status = 200
        self.longest_body = 10**9
        # A function of a message's text, which gives the status to refuse it with, or None.
        self.refusal = lambda _: None
        self.answering = threading.Event()
        self.answering.set()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Hook)
        self._server.webhook = self
        self.port = self._server.server_address[1]
        self.url = f"json://127.0.0.1:{self.port}/hook"
        self.heartbeat_url = f"http://127.0.0.1:{self.port}/alive"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.answering.set()
        self._server.shutdown()
        self._server.server_close()


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        webhook = self.server.webhook
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        webhook.requests += 1
        webhook.answering.wait()
        status = 413 if len(sent["message"]) > webhook.longest_body else webhook.status
        status = webhook.refusal(f"{sent['title']}\n{sent['message']}") or status
        if status == 200:
            files = tuple(each["filename"] for each in sent["attachments"])
            webhook.messages.append(Received(sent["title"], sent["message"], sent["type"], files))
        self._answer(status)

    def do_GET(self):
        """A heartbeat, or the page that a redirect leads to."""
        webhook = self.server.webhook
        webhook.heartbeats.append(self.path)
        self._answer(200 if self.path == "/elsewhere" else webhook.status)

    def _answer(self, status):
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


class Mailbox:
    """`url` is for `[[notify]]`. `mails` are the whole of `messages`."""

    def __init__(self):
        self.messages = []
        self.mails = []
        self.port = free_port()
        self.url = f"mailto://127.0.0.1:{self.port}?from=tierod@example.org&to=keeper@example.org"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        body = mail.get_body(("plain", "html")).get_content().replace("\r\n", "\n")
        files = tuple(part.get_filename() for part in mail.iter_attachments())
        self.mails.append(mail)
        self.messages.append(Received(str(mail["Subject"]), body, files=files))
        return "250 OK"

    def __enter__(self):
        self._controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="localhost",
            ready_timeout=60,
        )
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()


class SmsGateway(Webhook):
    """An SMSEagle, which Apprise knows to have no title and to take 1,200 characters."""

    def __init__(self):
        super().__init__()
        self._server.RequestHandlerClass = _Sms
        self.longest_body = 1200
        self.url = f"smseagle://token@127.0.0.1:{self.port}/+385911234567"


class _Sms(_Hook):
    def do_POST(self):
        gateway = self.server.webhook
        text = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["params"]["message"]
        gateway.requests += 1
        if len(text) > gateway.longest_body:
            self._answer(400)
            return
        gateway.messages.append(Received("", text))
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b'{"result": {"status": "ok"}}')
