"""Who may ask: the password, the Host header, and requests from other sites."""

import base64
import binascii
import ipaddress
import os
import secrets
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from twin.errors import InputError

MAX_BODY_BYTES = 20_000
_HEADERS = {
    # Plotly styles its charts inline, and makes pictures from blobs.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := _address(host)) and address.is_loopback)


def password_for(host: str) -> str | None:
    password = os.environ.get("TWIN_PASSWORD") or None
    if password is None and not is_loopback(host):
        raise InputError(
            f"Others could reach the page on '{host}'. Set a password in TWIN_PASSWORD, or use --host 127.0.0.1."
        )
    return password


class Guard:
    def __init__(self, app: ASGIApp, host: str) -> None:
        self._app, self._password, self._open = app, password_for(host), not is_loopback(host)
        self._names = {
            host.lower(),
            *(name.strip().lower() for name in os.environ.get("TWIN_HOSTS", "").split(",")),
        } - {""}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        refusal = None if scope["type"] != "http" or scope["path"] == "/healthz" else self._refusal(scope)
        if refusal is None:
            return await self._app(scope, receive, send_with_headers)
        ask = {"WWW-Authenticate": 'Basic realm="biogas-twin", charset="UTF-8"'} if refusal[0] == 401 else None
        return await JSONResponse({"detail": refusal[1]}, refusal[0], ask)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        # Another site can point its own name at this machine, but it cannot be served from an address.
        if not (is_loopback(name) or name in self._names or (self._open and _address(name))):
            return 400, "This host name is not known. Add it to TWIN_HOSTS."
        if self._password and not secrets.compare_digest(_given_password(headers), self._password.encode()):
            return 401, "Give the password from TWIN_PASSWORD, with any user name."
        if scope["method"] in ("GET", "HEAD"):
            return None
        from_here = headers.get("sec-fetch-site", "same-origin") == "same-origin"
        if not from_here or ("origin" in headers and _netloc(headers["origin"]) not in (host, *self._names)):
            return 403, "Requests from other sites are refused."
        if headers.get("content-type", "").partition(";")[0].strip() != "application/json":  # no plain form can send it
            return 415, "Send application/json."
        length = headers.get("content-length", "")
        if not (length.isdigit() and int(length) <= MAX_BODY_BYTES) or "transfer-encoding" in headers:
            return 413, f"Send a Content-Length of at most {MAX_BODY_BYTES} bytes."
        return None


def _netloc(origin: str) -> str | None:
    try:
        return urlsplit(origin.lower()).netloc
    except ValueError:
        return None


def _given_password(headers: Headers) -> bytes:
    scheme, _, encoded = headers.get("authorization", "").partition(" ")
    try:
        return base64.b64decode(encoded).partition(b":")[2] if scheme.lower() == "basic" else b""
    except (binascii.Error, ValueError):
        return b""
