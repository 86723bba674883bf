"""How quickly pages and API lists answer, in a large laboratory and in one of a tenth of its size."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median, quantiles
from urllib.parse import quote

from benchmarks.drill.deployment import DrillFailed
from benchmarks.measure import duration
from benchmarks.scale.generation import FIRST
from benchmarks.scale.site import Site

SLOWEST, MOST_GROWTH = 0.150, 1.5
# A certificate that both laboratories have, with an id that its run shares.
SOME = FIRST + 4321


@dataclass(frozen=True)
class Question:
    name: str
    path: str
    # Text without which the answer would be quick for the wrong reason.
    shows: str
    asker: str = "technician"


def questions(site: Site) -> Iterator[Question]:
    columns = "number, serial_number, customer_name, customer_id, instrument_id, job_id, issued_on"
    number, serial, name, customer, instrument, job, day = site.row(
        f"SELECT {columns} FROM certificates_certificate WHERE id = %s", SOME
    )
    for role in ("technician", "signatory", "quality_manager", "administrator", "customer"):
        yield Question(f"Home, {role.replace('_', ' ')}", "/", "SIM", role)
    lists = {"certificates": "SIM-", "runs": "SIMR-", "jobs": "SIMJ-", "instruments": "TT-", "customers": "simulated"}
    for kind, shows in lists.items():
        yield Question(f"List of {kind}", f"/{kind}/", shows)
    yield Question("List of standards", "/standards/", "/9")
    yield Question("List of tasks", "/tasks/", "Done")
    yield Question("List of late jobs", "/jobs/?status=late", "SIMJ-")
    yield Question("List of runs in review", "/runs/?state=submitted", "SIMR-")
    yield Question("List of certificates, by serial number", f"/certificates/?q={serial}", number)
    yield Question("A customer's own certificates", "/certificates/", "SIM-", "customer")
    yield Question("Search for a serial number", f"/search/?q={serial}", number)
    yield Question("Search for a certificate", f"/search/?q={number}", serial)
    yield Question("Search for a customer", f"/search/?q={quote(' '.join(name.split()[:2]))}", "SIM-")
    yield Question("A certificate's page", f"/certificates/{SOME}/", "Full history")
    yield Question("A run's page", f"/runs/{SOME}/", "Full history")
    yield Question("A job's page", f"/jobs/{job}/", "Full history")
    yield Question("An instrument's page", f"/instruments/{instrument}/", number)
    yield Question("A customer's page", f"/customers/{customer}/", "SIM-")
    yield Question("Audit trail", "/audit-trail/", "SIM")
    yield Question("Audit trail of a day", f"/audit-trail/?since={day}&until={day}", "SIM")
    yield Question("Audit trail of a record", f"/audit-trail/?owner_type=budgets.run&owner_id={SOME}", "SIMR-")
    yield Question("A certificate's chain", f"/certificates/{SOME}/traceability/", "Institute")
    yield Question("A chain of four levels", f"/certificates/{site.seed['longest_chain']}/traceability/", "SPRT")
    others = {"job-items": "certified", "standards": "/9", "tasks": "done", "audit-entries": "SIM"}
    for kind, shows in (lists | others).items():
        yield Question(f"API, {kind}", f"/api/v1/{kind}/", shows)
    yield Question("API, a customer's own certificates", "/api/v1/certificates/", "SIM-", "customer")


def _ask(site: Site, question: Question) -> float:
    seconds, content = site.timed(question.asker, question.path)
    if question.shows.encode() not in content:
        raise DrillFailed(f"{question.path} does not show {question.shows!r} to the {question.asker}.")
    return seconds


def compare(large: Site, small: Site, rounds: int) -> bool:
    """Prints a row for each question. The two laboratories take turns, so that a busy spell hits them alike."""
    print(f"| Request | First | 95th percentile of {rounds} | Median | Median at a tenth | Growth | Holds |")
    print("|---" * 7 + "|")
    print(f"| *Target* | | under {duration(SLOWEST)} | | | at most {MOST_GROWTH} × | |")
    all_hold = True
    for here, there in zip(list(questions(large)), list(questions(small)), strict=True):
        (first, *times), (_, *tenth) = zip(
            *[(_ask(large, here), _ask(small, there)) for _ in range(rounds + 1)], strict=True
        )
        slow, growth = quantiles(times, n=20, method="inclusive")[-1], median(times) / median(tenth)
        holds = slow < SLOWEST and growth <= MOST_GROWTH
        figures = map(duration, (first, slow, median(times), median(tenth)))
        print(f"| {here.name}", *figures, f"{growth:.2f} ×", "yes |" if holds else "NO |", sep=" | ", flush=True)
        all_hold &= holds
    return all_hold


def bench_standard(site: Site) -> int:
    return site.row("SELECT min(standard_id) FROM budgets_standarduse WHERE run_id = %s", SOME)[0]


def behind_a_standard(site: Site) -> tuple[int, float]:
    """How many certificates rest on one standard, and the slowest of their list's first and last pages."""
    standard = bench_standard(site)
    page, api = f"/standards/{standard}/dependents/", f"/api/v1/standards/{standard}/dependents/"
    count = json.loads(site.timed("technician", api)[1])["count"]
    paths = [page, f"{page}?page={count // 50}", f"{api}?page_size=500", f"{api}?page_size=500&page=last"]
    return count, max(median(_ask(site, Question("", path, "SIM-")) for _ in range(3)) for path in paths)


def print_the_costly(site: Site) -> None:
    """Requests whose work grows with the records that they concern, for the manual's list of limits."""
    standard = bench_standard(site)
    costly = [
        Question("A certificate's chart, which its page fetches", f"/certificates/{SOME}/?chart=0", "<svg"),
        Question("An instrument's chart, likewise", f"/instruments/{FIRST + 1}/?chart=0", "<svg"),
        Question("The page of a standard with 10,000 runs", f"/standards/{standard}/", "SIMR-"),
        Question("Search for a word that most records have", "/search/?q=simulated", "1000+"),
        Question("List of certificates, by such a word", "/certificates/?q=simulated", "SIM-"),
        Question("List of runs, sorted by customer", "/runs/?ordering=customer", "SIMR-"),
        Question("List of all that falls due", "/certificates/due/", "SIM-"),
        Question(
            "Export of the 10,000 runs behind a standard", f"/standards/{standard}/dependents/?export=csv", "SIM-"
        ),
        Question("Text anywhere in the audit trail", "/audit-trail/?q=-4321", "-4321"),
    ]
    print("| Costly request, with no target | Once |\n|---|---|")
    for question in costly:
        print(f"| {question.name} | {duration(_ask(site, question))} |", flush=True)
