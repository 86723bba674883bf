"""The labcal command. A subcommand's module is imported only when it runs, to keep start-up short."""

import os
import sys
from importlib import import_module

from labcal.messages import Refused

# Each is a module here with main(arguments) -> exit status.
COMMANDS = {
    "demo": "set up a sample laboratory and serve it on this computer",
    "serve": "serve your own laboratory",
    "worker": "run the server's background tasks through a broker",
    "scheduler": "do the periodic work beside the server",
    "backup": "write the records, files and keys to one archive",
    "restore": "restore a backup into an empty laboratory",
    "evaluate": "print the results and budgets of a run document",
    "read": "print what labcal reads in a logger, spreadsheet or frame file",
    "apply": "convert an array's raw frames to temperatures",
    "validate": "run the published examples and write a validation report",
    "verify": "check a certificate's signature and evaluate its run again",
}


def usage() -> str:
    lines = [f"  {name:<17}{purpose}" for name, purpose in COMMANDS.items()]
    return "\n".join(
        [
            "usage: labcal COMMAND [--help]\n",
            *lines,
            "  audit            check the audit trail, the records and the stored files",
            "  createsuperuser  add an administrator",
            "\nDjango's other management commands pass through; `labcal help` lists them.",
        ]
    )


def main(arguments: list[str] | None = None) -> int:
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if name in ("-h", "--help"):
        print(usage())
        return 0
    if name == "--version":
        print("labcal", import_module("importlib.metadata").version("labcal"))
        return 0
    module, rest = (name, rest) if name in COMMANDS else ("manage", [name, *rest])
    try:
        return int(import_module(f"labcal.cli.{module}").main(rest))
    except Refused as refusal:
        print(refusal, file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has what it wanted; stop Python from flushing into the closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
