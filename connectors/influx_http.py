"""One InfluxDB server, of version 1, 2 or 3, over the HTTP calls that they all serve."""

import json
import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from connectors.errors import BadInputError, ConnectorError

TIMEOUT_MS = 30_000
RETRY_WAITS_S = (0.2, 1.0)

Chunk = dict[str, Any]


@dataclass(frozen=True)
class Address:
    url: str
    database: str
    org: str | None = None
    token: str | None = field(default=None, repr=False)
    ca_file: Path | None = None


class RefusedError(BadInputError):
    """The server understood, and said no."""

    def __init__(self, said: str, remedy: str, status: int) -> None:
        super().__init__(f"{said} {remedy}")
        self.said, self.status = said, status


class Server:
    def __init__(self, address: Address) -> None:
        self.address = address
        self._client = self._connect(basic=False)

    def _connect(self, *, basic: bool) -> Any:
        address = self.address
        return InfluxDBClient(
            url=address.url,
            token=address.token,
            auth_basic=basic,
            timeout=TIMEOUT_MS,
            ssl_ca_cert=str(address.ca_file) if address.ca_file else None,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def __str__(self) -> str:
        return f"InfluxDB at {self.address.url}"

    @cached_property
    def major_version(self) -> int:
        """From /ping. Version 3.0 sends no header; version 1 takes `user:password` as Basic auth."""
        version = self._call("GET", "/ping", []).headers.get("X-Influxdb-Version", "3").lstrip("v")
        major = int(version[0]) if version[:1].isdigit() else 2  # the cloud service says "cloud2"
        if major == 1 and self.address.token:
            self._client.close()
            self._client = self._connect(basic=True)
        return major

    def query(self, statement: str) -> list[Chunk]:
        """The series of one InfluxQL statement. Anything short of a whole answer raises."""
        options = [("db", self.address.database), ("q", statement), ("epoch", "ms"), ("chunked", "true")]
        method = "POST" if self.major_version == 1 and statement.startswith("CREATE") else "GET"
        try:
            replies = [json.loads(line) for line in self._call(method, "/query", options).data.splitlines() if line]
            results = [result for reply in replies for result in reply.get("results", [reply])]
        except (ValueError, AttributeError):
            raise ConnectorError(f"{self} sent an answer that is not whole JSON. Check the url.") from None
        for result in results:
            if "error" in result:
                raise self._failure(str(result["error"]), 200)
        series = [series for result in results for series in result.get("series", [])]
        if not results or results[-1].get("partial") or (series and series[-1].get("partial")):
            raise ConnectorError(f"{self} cut its answer short. Look in its log for the cause.")
        return series

    def write(self, lines: list[str]) -> None:
        """Returns only when the server has taken every line."""
        address = self.address
        if self.major_version == 1:
            path, options = "/write", [("db", address.database)]
        else:
            path, options = "/api/v2/write", [("bucket", address.database), ("org", address.org or "-")]
        try:
            self._call("POST", path, [*options, ("precision", "ms")], "\n".join(lines))
        except RefusedError as error:
            if error.status != 413 or len(lines) == 1:
                raise
            self.write(lines[: len(lines) // 2])
            self.write(lines[len(lines) // 2 :])

    def _call(self, method: str, path: str, options: list[tuple[str, str]], body: str = "") -> Any:
        for wait_s in (*RETRY_WAITS_S, None):
            try:
                reply = self._client.api_client.call_api(
                    path,
                    method,
                    query_params=options,
                    header_params={"Content-Type": "text/plain; charset=utf-8", "Accept": "application/json"},
                    body=body,
                    _preload_content=False,
                    _return_http_data_only=True,
                )
                reply.data  # noqa: B018 - reads the body here, where a broken connection is retried
                return reply
            except ApiException as error:
                failure = self._failure(_message(error), error.status)
                passing = error.status in (429, 502, 503, 504)
            except (HTTPError, OSError) as error:
                cause = type(getattr(error, "reason", None) or error).__name__
                remedy = "For a private CA, set ca_file" if "SSL" in cause else "Check that it runs, and check the url"
                failure = ConnectorError(f"{self} does not answer ({cause}). {remedy}.")
                passing = True
            if wait_s is None or not passing:
                break
            time.sleep(wait_s)
        raise failure

    def _failure(self, message: str, status: int) -> ConnectorError:
        for secret in filter(None, (self.address.token, (self.address.token or "").partition(":")[2])):
            message = message.replace(secret, "***")
        said = f"{self} said: {' '.join(message.split())[:300].rstrip('.')}."
        if "SSL" in message and not status:
            return RefusedError(said, "For a private CA, set ca_file.", status)
        if status in (401, 403) or "authoriz" in message:
            return RefusedError(said, "Check the variable that token_env names; on 1.x it holds user:password.", status)
        if status in (200, 400, 404) and "not found" in message:
            return RefusedError(said, "Check url and database, or load readings with 'twin push'.", 404)
        if status in (400, 413, 422) and "file limit" not in message:
            return RefusedError(said, "Check the measurement's field types and retention.", status)
        return ConnectorError(f"{said} Look in its log for the cause.")


def _message(error: Any) -> str:
    body = error.body.decode(errors="replace") if isinstance(error.body, bytes) else str(error.body or error.reason)
    try:
        reply = json.loads(body)
        return str(reply.get("error") or reply.get("message") or body)
    except (ValueError, AttributeError):
        return body
