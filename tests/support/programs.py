"""Running bathtub, and the other programs that tests need, mostly as processes of their own."""

import io
import os
import socket
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout

import pytest

from bathtub.cli import main as cli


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


def bathtub_here(*arguments, status=0):
    """The same in this process. A new one takes seconds to load the libraries."""
    said, ended = io.StringIO(), 0
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(said), redirect_stderr(said):
        patch.setattr(sys, "argv", ["bathtub", *map(str, arguments)])
        try:
            cli.main()
        except SystemExit as end:
            ended = end.code
    assert ended == status, said.getvalue()
    return said.getvalue()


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
