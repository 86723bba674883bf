"""What nonconformities say about the links of one level of a chain."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.chain.links import Flag, Link, Severity
from certificates.models import Certificate
from certificates.models.recall import REMEDIES_THAT_KEEP_THE_WORK, Impact, Nonconformity


def _lineage(ids: set[int]) -> dict[int, int | None]:
    """These certificates and all that came before them, each with the one that it replaces."""
    replaces: dict[int, int | None] = {}
    while ids:
        replaces |= dict(Certificate.objects.filter(pk__in=ids).values_list("pk", "replaces"))
        ids = {pk for pk in replaces.values() if pk and pk not in replaces}
    return replaces


class NonconformityCheck:
    def __init__(self, links: list[Link]) -> None:
        self.nonconformities = list(Nonconformity.objects.filter(standard__in={link.standard.pk for link in links}))
        self.replaces = _lineage({replaces["id"] for link in links if (replaces := link.work.content["replaces"])})
        concerned = Q(run__in={link.work.run_id for link in links}) | Q(run__certificate__in=list(self.replaces))
        self.impacts = list(
            Impact.objects.filter(concerned).values(
                "nonconformity", "run", "run__certificate", "calibrations", "decision__remedy"
            )
        )

    def _remedies(self, link: Link) -> dict[int, str | None]:
        """By nonconformity, what was decided about this use. A replacement inherits from all before it."""
        original = (link.work.content["replaces"] or {"id": None})["id"]
        inherited: list[Any] = []
        while original:
            inherited = [*(row for row in self.impacts if row["run__certificate"] == original), *inherited]
            original = self.replaces[original]
        own = [row for row in self.impacts if row["run"] == link.work.run_id]
        remedies: dict[int, str | None] = {}
        used = link.calibration and link.calibration.pk
        for row in (row for row in [*inherited, *own] if used in row["calibrations"]):
            remedies[row["nonconformity"]] = row["decision__remedy"] or remedies.get(row["nonconformity"])
        return remedies

    def cleared_in(self, link: Link) -> frozenset[int]:
        """A certificate that was found to stand carries the work below it, whatever became of the links above it."""
        kept = {pk for pk, remedy in self._remedies(link).items() if remedy in REMEDIES_THAT_KEEP_THE_WORK}
        return frozenset(kept) | (link.work.serves.cleared_in if link.work.serves else frozenset())

    def is_accepted(self, link: Link) -> bool:
        return not link.cleared_in.isdisjoint(self._remedies(link))

    def flags(self, link: Link) -> Iterator[Flag]:
        names = {"code": link.cited["code"], "work": link.work.number, "day": date_format(link.work.day)}
        corrected = link.entry["recalls"] if link.entry.get("corrected") else []
        if corrected and not link.corrects_in:
            text = gettext("%(work)s uses the values of %(code)s as corrected in %(number)s.")
            yield Flag("corrected", Severity.NOTE, text % (names | {"number": ", ".join(corrected)}))
        for doubt in self.nonconformities:
            if doubt.standard_id != link.standard.pk or link.calibration is None or doubt.number in corrected:
                continue
            names["number"], url = doubt.number, doubt.get_absolute_url()
            if link.corrects_in:
                if doubt.doubts_correction(link.calibration):
                    names["day"] = date_format(link.calibration.calibrated_on)
                    code, severity, text = self._verdict(link, doubt)
                    yield Flag(code, severity, text % names, url)
            elif doubt.doubts(link.calibration.pk, link.work.day):
                code, severity, text = self._verdict(link, doubt)
                yield Flag(code, severity, text % names, url)
            elif (
                doubt.is_open
                and link.work.day > doubt.doubt_until
                and doubt.doubts(link.calibration.pk, doubt.doubt_until)
            ):
                text = gettext(
                    "%(work)s used %(code)s after the suspect period of %(number)s, but without a new calibration."
                )
                yield Flag("in_doubt", Severity.WARNING, text % names, url)

    def _verdict(self, link: Link, doubt: Nonconformity) -> tuple[str, Severity, str]:
        if doubt.pk in link.cleared_in:
            text = gettext(
                "%(code)s was suspect on %(day)s. The effect was examined in %(number)s, and the result remains valid."
            )
            return "examined", Severity.NOTE, text
        if not doubt.is_open and doubt.pk not in self._remedies(link):
            text = gettext("%(code)s was suspect on %(day)s, and %(number)s was closed before %(work)s was entered.")
            return "in_doubt", Severity.WARNING, text
        text = gettext(
            "%(code)s was suspect when %(work)s used it on %(day)s. The quality manager must decide in %(number)s "
            "whether %(work)s remains valid. If it does not, its replacement must first be issued and used instead."
        )
        return "in_doubt", Severity.BREAK, text
