"""The notice of a failed run, sent only where the user has named an address."""

import json
import re
import urllib.request
from contextlib import suppress
from http.client import HTTPException

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings.parsing import parse_settings
from bathtub.warehouse.plant import Plant, read_text

_TIMEOUT_SECONDS = 10


def send_failure_notice(plant: Plant, run_id: str, message: str) -> str | None:
    """Returns what went wrong, if the notice could not be delivered. The address is a secret, and is left out."""
    if (address := _address(plant)) is None:
        return None
    name = plant.folder.name
    notice = {
        "text": f"bathtub failed on {name}: {message}",
        "plant": name,
        "run_id": run_id,
        "message": message,
    }
    try:
        request = urllib.request.Request(
            address, json.dumps(notice).encode(), {"Content-Type": "application/json"}
        )
        with urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS):
            return None
    except (OSError, ValueError, HTTPException) as error:
        return f"The failure notice did not reach operations.failure_webhook ({type(error).__name__})."


def _address(plant: Plant) -> str | None:
    """Broken settings are a failure to tell of, so the address's own line is then read alone."""
    with suppress(InputError, OSError):
        return plant.settings().operations.failure_webhook
    with suppress(InputError, OSError):
        text = read_text(plant.settings_file, plant.settings_file.name)
        if line := re.search(r"^[ \t]*failure_webhook[ \t]*=.*", text, re.MULTILINE):
            return parse_settings(f"[operations]\n{line[0]}").operations.failure_webhook
    return None
