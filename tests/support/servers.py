"""HTTP servers on loopback."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Request:
    method: str
    path: str
    headers: dict
    body: bytes


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    # Promises the whole body, sends half and hangs up.
    is_cut_off: bool = False


@dataclass
class Server:
    url: str
    requests: list

    @property
    def paths(self):
        return [request.path for request in self.requests]


@contextmanager
def serve(answer):
    """`answer` turns a Request into a Reply."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            request = Request(self.command, self.path, dict(self.headers), body)
            seen.append(request)
            reply = answer(request)
            try:
                self.send_response(reply.status)
                for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(reply.body[: len(reply.body) // (2 if reply.is_cut_off else 1)])
            except ConnectionError:
                pass  # The client timed out, as the test meant it to.

        do_GET = do_POST = respond

        def log_message(self, *arguments):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield Server(f"http://127.0.0.1:{server.server_port}", seen)
    finally:
        server.shutdown()
        server.server_close()


def from_folder(folder):
    def answer(request):
        path = folder / request.path.lstrip("/")
        return Reply(body=path.read_bytes()) if path.is_file() else Reply(404)

    return answer
