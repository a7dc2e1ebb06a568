"""Watching every Python process that a test starts for attempts to connect."""

import os

from plants import write

WATCH_THE_NETWORK = """
    import os, sys

    def record(line):
        with open(os.environ["NETWORK_LOG"], "a") as log:
            print(line, file=log)

    def watch(event, arguments):
        if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
            record((event, arguments))
            raise OSError("the test allows no connection")

    sys.addaudithook(watch)
    record("watching")
"""


def watching_the_network(folder):
    """An environment whose processes may not connect, and record each attempt in this folder."""
    write(folder / "watch" / "sitecustomize.py", WATCH_THE_NETWORK)
    watched = os.environ | {"PYTHONPATH": str(folder / "watch"), "NETWORK_LOG": str(folder / "network.log")}
    watched.pop("GX_ANALYTICS_ENABLED", None)
    return watched


def connections(folder):
    lines = (folder / "network.log").read_text().splitlines()
    assert "watching" in lines
    return [line for line in lines if line != "watching"]
