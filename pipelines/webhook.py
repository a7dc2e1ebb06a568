"""The notice of a failed run, sent only where the user has named an address."""

import json
import urllib.request
from http.client import HTTPException

from bathtub.data_contracts.settings import Settings
from bathtub.warehouse.plant import Plant

_TIMEOUT_SECONDS = 10


def send_failure_notice(plant: Plant, settings: Settings, run_id: str, message: str) -> str | None:
    """Returns what went wrong, if the notice could not be delivered. The address is a secret, and is left out."""
    if (address := settings.operations.failure_webhook) is None:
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
