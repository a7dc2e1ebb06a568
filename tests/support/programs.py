"""Running bathtub, and the other programs that tests need, as processes of their own."""

import os
import socket
import subprocess
import sys
import time

import pytest


def skip_for_want_of(program):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


def bathtub(*arguments, status=0, before=(), **options):
    """What the command printed, once it has ended with the given status and no traceback."""
    command = [*before, sys.executable, "-m", "bathtub", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    said = done.stdout + done.stderr
    assert "Traceback" not in said, said
    assert done.returncode == status, said
    return said


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.2)
    return found
