"""What was entered for a run, for reading on its page."""

from dataclasses import replace
from typing import Any

from django.utils.translation import gettext

from budgets.methods.base import Entries
from budgets.methods.checks import Check
from budgets.models import Run, Stage
from budgets.runs.sheets import sheet_classes
from budgets.runs.status import RunStatus
from labcal.core.formats import MISSING
from labcal.core.web.blocks import Block, Facts, Heading, Table
from labcal.core.web.pages import Badge, facts_of


def record_blocks(run: Run, run_status: RunStatus) -> list[Block]:
    item = [(gettext("Item"), run.item.instrument), (gettext("Customer"), run.item.job.customer)] if run.item else []
    facts = [
        *item,
        *facts_of(run, "revision", "method"),
        (run.definition.technician_label, str(run.technician)),
        (run.definition.day_label, run.measured_on),
        *facts_of(run, "place", "adjustment", "remarks"),
    ]
    tables = [_standards(run, run_status), _checks(run_status.checks)]
    return [Facts(gettext("Run"), facts), *(table for table in tables if table.rows)]


def _headings(*labels: str) -> list[Heading]:
    return [Heading(label, numeric=False) for label in labels]


def _standards(run: Run, run_status: RunStatus) -> Table:
    if run_status.is_closed:
        used = {use.role: (use.standard, use.calibration) for use in run.uses.select_related("standard", "calibration")}
    else:
        used = run_status.calibrations
    rows: list[Any] = [
        [
            role.label,
            standard,
            *([calibration, calibration.issuer, calibration.valid_until] if calibration else [MISSING] * 3),
        ]
        for key, role in run.definition.roles(run.kind).items()
        if key in used
        for standard, calibration in [used[key]]
    ]
    headings = _headings(
        gettext("Role"), gettext("Standard"), gettext("Certificate"), gettext("Issuer"), gettext("Valid until")
    )
    return Table(gettext("Standards"), headings, rows)


def _checks(checks: list[Check]) -> Table:
    def verdict(check: Check) -> Badge:
        if check.passed:
            return Badge(gettext("Met"), "good")
        return Badge(gettext("Not met"), "bad") if check.found else Badge(gettext("Skipped"), "warning")

    rows: list[Any] = [[check.label, check.required, check.found or MISSING, verdict(check)] for check in checks]
    headings = _headings(gettext("Check"), gettext("Required"), gettext("Found"), gettext("Result"))
    return Table(gettext("Checks required by the procedure"), headings, rows)


def entered_blocks(run: Run, entries: Entries) -> list[Block]:
    blocks = []
    for name, sheet in sheet_classes(entries).items():
        for block in sheet(entries=entries, stored=getattr(run, name)).blocks():
            names_its_stage = name in Stage.values and run.as_left
            blocks.append(replace(block, title=f"{Stage(name).label}: {block.title}") if names_its_stage else block)
    return blocks
