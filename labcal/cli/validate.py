"""labcal validate: runs the published examples and writes a dated report."""

import argparse
import io
import json
import sys
from pathlib import Path

from labcal import validation
from labcal.messages import Refused, message
from labcal.validation import layout


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="labcal validate", description="Run the published examples on this installation and report on them."
    )
    parser.add_argument("--output", type=Path, metavar="FILE", help="write a printable HTML report to FILE")
    parser.add_argument("--json", action="store_true", help="give the report as JSON, instead of text or HTML")
    options = parser.parse_args(arguments)
    report = validation.report()
    if options.output:
        content = json.dumps(report, indent=2) if options.json else layout.as_html(report)
        try:
            options.output.write_text(content, encoding="utf-8")
        except OSError as error:
            text = message("%(name)s cannot be written: %(reason)s.", name=str(options.output), reason=error.strerror)
            raise Refused(text) from None
        print(layout.outcome(report))
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        print(json.dumps(report, indent=2) if options.json else layout.as_text(report))
    return 0 if report["passed"] else 1
