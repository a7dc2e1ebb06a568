"""Opens a plant's workbench as it is installed, and fetches each page with all that it links to in the package."""

import re
import subprocess
import sys
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open
command = [sys.executable, "-m", "bathtub", "open", sys.argv[1], "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        address = server.stdout.readline().strip()
        pages = {
            name: fetch(address + name).read().decode()
            for name in ("", "wordings", "cards", "costs", "advice")
        }
        group = re.search(r'href="([^"]*/cost\?[^"]*)"', pages["costs"])[1].replace("&amp;", "&")
        for path in re.findall(r'"([^"]+\.(?:js|css))"', fetch(urljoin(address, group)).read().decode()):
            assert fetch(urljoin(address, path)).read(), path
    finally:
        server.terminate()
