"""The validation report for a reader: as text, or as one printable HTML file that loads nothing else."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from textwrap import wrap
from typing import Any

from labcal.messages import Message, Moment, Numeral, message, translate
from labcal.metrology.tables import table

TITLE = message("Software validation report")
VERDICTS = {"pass": message("Agrees"), "explained": message("Explained"), "fail": message("FAILS")}
_COLUMNS = (
    message("Quantity"),
    message("Published"),
    message("labcal"),
    message("Difference"),
    message("Tolerance"),
    message("Verdict"),
)
_SCOPE = message(
    "The installed version evaluated each example for this report. A difference is labcal's value minus the published "
    "value; temperatures are in °C. Where a source has a misprint, the tolerance applies to the correct value, shown "
    "after the arrow. The report covers these calculations only, and must be generated again after each update."
)
_SIGNATURE = (message("Reviewed by"), message("Date"), message("Signature"))
_STYLE = """
@page { size: A4; margin: 18mm 16mm; @bottom-right { content: counter(page) " / " counter(pages); font-size: 8pt } }
body { font: 10pt/1.4 system-ui, sans-serif; color: #1a1f26; background: #fff; max-width: 178mm; margin: 0 auto }
@media screen { body { padding: 12mm 4mm } }
h1 { font-size: 18pt; margin: 0 0 3mm }
h2 { font-size: 11pt; margin: 7mm 0 2mm; break-after: avoid }
p, li { margin: 0 0 1.5mm; overflow-wrap: anywhere }
ul { font-size: 9pt; margin: 2mm 0 0; padding-left: 5mm }
.outcome { border: 1pt solid; border-left-width: 5pt; padding: 2.5mm 4mm; font-weight: 600; margin-bottom: 3mm }
table { width: 100%; border-collapse: collapse; font-size: 8.5pt; font-variant-numeric: tabular-nums }
th, td { padding: 0.8mm 0 0.8mm 3mm; text-align: right; border-bottom: 0.4pt solid #c8ced6; vertical-align: top }
th { border-bottom: 1pt solid #1a1f26 }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
section, tr { break-inside: avoid }
.outcome.pass { color: #17603a }
.explained { background: #fdf6e3 }
.fail { color: #a31515; background: #fdecec; font-weight: 600; overflow-wrap: anywhere }
.signature { display: flex; gap: 8mm; margin-top: 14mm }
.signature div { flex: 1; border-top: 0.6pt solid; padding-top: 1mm; font-size: 9pt }
"""


@dataclass(frozen=True)
class Section:
    """Each row is its cells and its verdict, which becomes the last cell."""

    heading: str
    columns: Sequence[Message]
    rows: Sequence[tuple[Sequence[str], str]]
    notes: Sequence[Message] = ()


def outcome(report: Mapping[str, Any]) -> Message:
    counts = report["counts"]
    if report["passed"]:
        return message(
            "Passed. %(pass)s published values agree, %(explained)s differ by a known misprint, and %(independent)s "
            "independent checks pass.",
            **counts,
        )
    return message(
        "FAILED. Published values that fail: %(fail)s. Independent checks that fail: %(independent_fail)s. Issue no"
        " certificate with this installation until the cause is found.",
        **counts,
    )


def introduction(report: Mapping[str, Any]) -> list[Message]:
    versions = ", ".join(f"{name} {version}" for name, version in report["versions"].items())
    return [
        message("Date: %(date)s", date=Moment(report["date"].replace("T", " "))),
        message("Versions: %(versions)s", versions=versions),
        message("SHA-256 of the evaluation code: %(fingerprint)s", fingerprint=report["fingerprint"]),
        _SCOPE,
    ]


def _figure(text: str) -> str:
    """As a message, so that it takes the reader's decimal mark."""
    return text if isinstance(text, Message) else Message("%(figure)s", {"figure": Numeral(text)})


def _comparisons(rows: Iterable[Mapping[str, Any]]) -> list[tuple[Sequence[str], str]]:
    return [
        (
            [
                row["quantity"],
                Message("%(printed)s → %(right)s", {"printed": Numeral(row["printed"]), "right": Numeral(row["right"])})
                if row["right"]
                else _figure(row["printed"]),
                _figure(row["ours"]),
                _figure(row["difference"] or ""),
                _figure(row["tolerance"]) if row["tolerance"] else message("exact"),
            ],
            row["verdict"],
        )
        for row in rows
    ]


def sections(report: Mapping[str, Any]) -> Iterator[Section]:
    for source in report["sources"]:
        yield Section(source["source"], _COLUMNS, _comparisons(source["rows"]), source["notes"])
    yield Section(
        message("Independent checks"),
        (message("Example"), message("Checked against"), message("Checks"), message("Failures"), _COLUMNS[-1]),
        [
            (
                [
                    example["example"],
                    message("must be refused") if example["refusal"] else message("GTC or numpy"),
                    str(example["checks"]),
                    str(len(example["failures"])),
                ],
                example["verdict"],
            )
            for example in report["independent"]
        ],
        [message("These values come from a separate evaluation, not from a publication. Some readings are simulated.")],
    )
    if failures := [row for example in report["independent"] for row in example["failures"]]:
        columns = (_COLUMNS[0], message("Expected"), *_COLUMNS[2:])
        yield Section(message("Independent checks that fail"), columns, _comparisons(failures))


def as_text(report: Mapping[str, Any]) -> str:
    lines = [TITLE, "", *(line for text in introduction(report) for line in wrap(text, 110))]
    for section in sections(report):
        rows = [[*cells, VERDICTS[verdict]] for cells, verdict in section.rows]
        lines += ["", section.heading, "", *table(section.columns, rows, left=1)]
        lines += [line for note in section.notes for line in wrap(f"- {note}", 110, subsequent_indent="  ")]
    return "\n".join([*lines, "", outcome(report)])


def as_html(
    report: Mapping[str, Any], gettext: Callable[[str], str] = str, language: str = "en", decimal_mark: str = "."
) -> str:
    def tags(name: str, texts: Iterable[str], attributes: str = "") -> str:
        return "".join(
            f"<{name}{attributes}>{escape(translate(text, gettext, decimal_mark))}</{name}>" for text in texts
        )

    parts = [
        f'<!doctype html>\n<html lang="{escape(language)}"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{tags('title', [TITLE])}<style>{_STYLE}</style></head><body>{tags('h1', [TITLE])}",
        tags("p", [outcome(report)], f' class="outcome {"pass" if report["passed"] else "fail"}"'),
        tags("p", introduction(report)),
        f'<div class="signature">{tags("div", _SIGNATURE)}</div>',
    ]
    for section in sections(report):
        parts += [
            f"<section>{tags('h2', [section.heading])}",
            f"<table><thead><tr>{tags('th', section.columns)}</tr></thead><tbody>",
            *(f'<tr class="{verdict}">{tags("td", [*row, VERDICTS[verdict]])}</tr>' for row, verdict in section.rows),
            "</tbody></table>",
            f"<ul>{tags('li', section.notes)}</ul>" if section.notes else "",
            "</section>",
        ]
    return "\n".join([*parts, "</body></html>\n"])
