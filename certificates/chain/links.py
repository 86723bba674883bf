"""What a chain is made of."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any

from django.utils.functional import cached_property
from django.utils.translation import gettext

from budgets.methods.base import Entries
from certificates.content.frozen import certified_in
from certificates.models import Certificate
from certificates.models.traceability import Provenance
from instruments.models import Calibration, Standard
from labcal.metrology.certified import Row

Span = tuple[float, float]


class Severity(StrEnum):
    BREAK = "break"
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True)
class Flag:
    code: str
    severity: Severity
    text: str
    # The page on which it is mended or explained.
    url: str = ""

    @property
    def tone(self) -> str:
        return {Severity.BREAK: "bad", Severity.WARNING: "warning", Severity.NOTE: "info"}[self.severity]


@dataclass(eq=False)
class Work:
    """A certificate or a draft, as its content shows it."""

    content: dict[str, Any]
    run_id: int
    # The link whose calibration this certificate is. None at the foot of the chain.
    serves: "Link | None" = None
    links: list["Link"] = field(default_factory=list)

    @property
    def number(self) -> str:
        return str((self.content["issue"] or self.content["run"])["number"])

    @property
    def day(self) -> date:
        return date.fromisoformat(self.content["run"]["measured_on"])

    @cached_property
    def entries(self) -> Entries:
        return Entries(**self.content["entries"])

    @cached_property
    def errors(self) -> list[Row]:
        return [row for found in certified_in(self.content).values() for row in found.errors]

    @property
    def uncertainty(self) -> Span | None:
        return span_of([float(row.uncertainty.U_text) for row in self.errors if row.uncertainty])

    @property
    def unit(self) -> str:
        return self.errors[0].result.unit if self.errors else ""


@dataclass(eq=False)
class Link:
    """One standard as one piece of work used it."""

    work: Work
    # Its line in the work's content: identity, and its calibration's validity as it was then.
    cited: dict[str, Any]
    standard: Standard
    calibration: Calibration | None
    # Our own certificate that the calibration is. Its chain is `above`, unless that is drawn at another link.
    certificate: Certificate | None = None
    above: Work | None = None
    flags: list[Flag] = field(default_factory=list)
    # The nonconformities in which this use, or one that rests on it, was examined and found to stand.
    cleared_in: frozenset[int] = frozenset()

    @property
    def role(self) -> str:
        return str(self.cited["role"])

    @property
    def corrects_in(self) -> str:
        """For a later calibration that the work's corrected values come from, the number of that nonconformity."""
        return str(self.cited.get("nonconformity", ""))

    @property
    def role_label(self) -> str:
        entries = self.work.entries
        label = str(entries.method.roles(entries.kind)[self.role].label)
        return gettext("%(role)s: later correction") % {"role": label} if self.corrects_in else label

    @property
    def entry(self) -> dict[str, Any]:
        return self.work.entries.standards[self.role]

    @property
    def valid_until(self) -> date | None:
        cited = self.cited["calibration"]
        return date.fromisoformat(cited["valid_until"]) if cited else None

    @property
    def provenance(self) -> Provenance | None:
        return getattr(self.calibration, "provenance", None)

    @property
    def institute(self) -> str:
        return self.provenance.ends_at if self.provenance else ""

    @property
    def set_points(self) -> list[float]:
        """The temperatures that it was taken to."""
        entries = self.work.entries
        is_heated = entries.method.roles(entries.kind)[self.role].at_temperature
        return entries.method.role_set_points(self.role, entries) if is_heated else []

    def uncertainty_at(self, row: Row) -> float | None:
        """Its calibration's U, as it entered that point's budget."""
        name = f"{self.role.replace('_readout', '.readout')}.calibration"
        return row.uncertainty.terms.get(name) if row.uncertainty else None

    @property
    def uncertainty(self) -> Span | None:
        """Where it was used, or else over its whole table. In the standard's `error_unit`."""
        if self.corrects_in and self.calibration:
            return span_of([row["U"] for row in self.calibration.figures.get("calibration", ())])
        used = [found for row in self.work.errors if (found := self.uncertainty_at(row)) is not None]
        return span_of(used or [row["U"] for row in self.entry["figures"].get("calibration", ())])

    def below(self) -> Iterator["Link"]:
        """The links that rest on this one, nearest first."""
        link = self.work.serves
        while link:
            yield link
            link = link.work.serves

    @property
    def tone(self) -> str:
        tones = {flag.tone for flag in self.flags}
        return next((tone for tone in ("bad", "warning") if tone in tones), "good")


@dataclass
class Chain:
    foot: Work
    # Level by level.
    links: list[Link]

    def flagged(self, severity: Severity) -> list[Flag]:
        return list(dict.fromkeys(flag for link in self.links for flag in link.flags if flag.severity == severity))

    @property
    def breaks(self) -> list[Flag]:
        return self.flagged(Severity.BREAK)

    @property
    def warnings(self) -> list[Flag]:
        return self.flagged(Severity.WARNING)

    @property
    def institutes(self) -> list[str]:
        return list(dict.fromkeys(link.institute for link in self.links if link.institute))


def span_of(values: list[float]) -> Span | None:
    return (min(values), max(values)) if values else None
