"""Posts JSON to a webhook. Its address is often a secret, so no message repeats it."""

from collections.abc import Mapping

import urllib3

from connectors.errors import BadInputError, ConnectorError


def post(url: str, document: Mapping[str, str]) -> None:
    if not url.startswith(("http://", "https://")):
        raise BadInputError("The variable that webhook_url_env names must hold an http:// or https:// address.")
    try:
        with urllib3.PoolManager(retries=False, timeout=10) as pool:
            status = pool.request("POST", url, json=document, redirect=False, preload_content=False).status
    except (urllib3.exceptions.HTTPError, OSError, ValueError) as error:
        raise ConnectorError(f"The webhook does not answer ({type(error).__name__}). Its alerts stay queued.") from None
    if status >= 300:
        raise ConnectorError(f"The webhook answered with status {status}. Its alerts stay queued.")
