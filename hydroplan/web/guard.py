"""Who may use the page: a browser with the key, at one of the page's own addresses."""

import secrets
from dataclasses import dataclass
from urllib.parse import urlsplit

from flask import Response, abort, redirect, request
from werkzeug.wrappers import Response as Reply

KEY_HEADER = "X-Hydroplan-Key"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
#: Reports bring their own policy, and get no access to the page.
REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'none'"


@dataclass(frozen=True)
class Guard:
    key: str
    port: int
    public_url: str | None = None

    @property
    def origins(self) -> dict[str, str]:
        """The page's own origins, by the Host header that goes with each. A browser leaves out the usual port."""
        local = [f"http://{name}:{self.port}" for name in ("127.0.0.1", "localhost")]
        found: dict[str, str] = {}
        for url in map(urlsplit, filter(None, [*local, self.public_url])):
            host = url.netloc.lower().removesuffix(":443" if url.scheme == "https" else ":80")
            found |= dict.fromkeys((host, url.netloc.lower()), f"{url.scheme}://{host}")
        return found

    @property
    def _cookie(self) -> str:
        # Cookies know no ports, and each plant has its own server.
        return f"hydroplan-{self.port}"

    def check(self) -> Reply | None:
        host, origin = request.headers.get("Host", "").lower(), request.headers.get("Origin")
        if host not in self.origins:
            abort(403, "This is not the page's address. Behind a proxy, start hydroplan serve with --public-url.")
        if origin is not None and origin not in self.origins.values():
            abort(403, "This request came from another site, so nothing was done.")
        if request.method == "GET" and self._is_key(request.args.get("key")):
            # The key leaves the address bar, and so cannot be copied with a link.
            reply = redirect(f"{request.script_root}/", 303)
            secure, path = self.origins[host].startswith("https:"), request.script_root or "/"
            reply.set_cookie(self._cookie, self.key, path=path, secure=secure, httponly=True, samesite="Lax")
            return reply
        if not (self._is_key(request.cookies.get(self._cookie)) or self._is_key(request.headers.get(KEY_HEADER))):
            abort(403, "Open the address that hydroplan serve printed, with its key. Each start has a new one.")
        return None

    def _is_key(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(), self.key.encode())


def with_policies(response: Response) -> Response:
    response.headers.setdefault("Content-Security-Policy", _POLICY)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response
