"""The real command, in a process of its own, on a free port of this machine."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

from tests.plants import ROOT


@contextmanager
def served(scenario, *options, **environment):
    """The process, and the address that it printed."""
    command = [sys.executable, "-m", "hydroplan", "serve", scenario, "--port", "0", "--no-browser", "--json", *options]
    # A killed server cannot remove its drafts, so they go where the test's own files are.
    environment = os.environ | {"TMPDIR": str(scenario.parent)} | environment
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT, env=environment) as process:
        try:
            yield process, json.loads(process.stdout.readline())["url"]
        finally:
            process.kill()
