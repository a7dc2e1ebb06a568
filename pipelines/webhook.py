"""The notice of a failed run, sent only where the user has named an address."""

import re
from contextlib import suppress
from typing import Any

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.parsing import parse_settings
from bathtub.warehouse.plant import Plant, read_text

_TIMEOUT_SECONDS = 10
_RETRIES = 3
_BACKOFF_SECONDS = 1.0
_MOST_REDIRECTS = 5
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_SEE_OTHER = 303
"""The answer of a server that has taken the notice, and points to its result."""


def send_failure_notice(plant: Plant, run_id: str, message: str) -> str | None:
    """Returns what went wrong, if the notice could not be delivered. The address is a secret, and is left out."""
    if (address := _address(plant)) is None:
        return None
    from apprise.plugins.google_chat import NotifyGoogleChat
    from apprise.plugins.workflows import NotifyWorkflows

    name = plant.folder.name
    text = f"bathtub failed on {name}: {message}"
    services: tuple[Any, ...] = (NotifyGoogleChat, NotifyWorkflows)
    if any(service.parse_native_url(address) for service in services):
        problem = _tell_chat(address, text)
    else:
        problem = _post(address, {"text": text, "plant": name, "run_id": run_id, "message": message})
    return problem and f"The failure notice did not reach operations.failure_webhook ({problem})."


def _tell_chat(address: str, text: str) -> str | None:
    """Teams and Google Chat each refuse any form but their own."""
    from apprise import Apprise, AppriseAsset

    conduct = AppriseAsset(image_url_mask="", image_url_logo="", http_redirects=False)
    conduct.default_service_retry, conduct.default_service_wait = _RETRIES, _BACKOFF_SECONDS
    is_sent = Apprise(address, asset=conduct).notify(text, notify_type="failure", body_format="text")
    return None if is_sent else "the chat service did not take it"


def _post(address: str, notice: dict[str, str]) -> str | None:
    """Redirects are followed here, since `requests` would go on with an empty GET after a 301 or 302."""
    import requests
    from requests.adapters import HTTPAdapter
    from urllib3 import Retry

    retry = Retry(
        _RETRIES,
        allowed_methods=None,
        status_forcelist=_WORTH_RETRYING,
        backoff_factor=_BACKOFF_SECONDS,
        retry_after_max=60,
        raise_on_status=False,
    )
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=retry))
        for _ in range(_MOST_REDIRECTS + 1):
            try:
                answer = session.post(address, json=notice, timeout=_TIMEOUT_SECONDS, allow_redirects=False)
            except (OSError, ValueError) as error:
                return type(error).__name__
            if answer.status_code < 300 or answer.status_code == _SEE_OTHER:
                return None
            if not (moved := answer.next and answer.next.url):
                return f"status {answer.status_code}"
            if address.startswith("https:") and not moved.startswith("https:"):
                return "it redirects to an unencrypted address"
            address = moved
    return "too many redirects"


def _address(plant: Plant) -> str | None:
    """Broken settings are a failure to tell of, so the address's own line is then read alone."""
    with suppress(InputError, OSError):
        return plant.settings().operations.failure_webhook
    with suppress(InputError, OSError):
        text = read_text(plant.settings_file, plant.settings_file.name)
        if line := re.search(r"^[ \t]*failure_webhook[ \t]*=.*", text, re.MULTILINE):
            return parse_settings(f"[operations]\n{line[0]}").operations.failure_webhook
    return None
