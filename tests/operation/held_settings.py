"""Settings for a server that holds its first PDF: it makes the file `held`, and goes on once there is a file `go`."""

import sys
import time
from pathlib import Path

from labcal.cli import stopping
from labcal.settings import *  # noqa: F403

# However slow the machine is.
stopping.SECONDS_TO_FINISH = 300


class Hold:
    def __del__(self):
        """Libraries have such finalisers, in which Python prints a KeyboardInterrupt and goes on."""
        Path("held").touch()
        while not Path("go").exists():
            time.sleep(0.02)


class Finder:
    def find_spec(self, name, *_):
        if name == "weasyprint":
            Hold()


sys.meta_path.insert(0, Finder())
