"""Follows a certificate's standards upwards, a level at a time, so that the queries do not grow with a level's width.

Each step starts from a certificate's frozen content, which names the calibrations of that day. A later calibration
therefore cannot enter an earlier chain.
"""

from typing import Any

from budgets.models import Run
from certificates.chain.flags import Inspector
from certificates.chain.links import Chain, Link, Work
from certificates.chain.nonconformities import NonconformityCheck
from certificates.models import Certificate
from instruments.models import Calibration, Standard


def chain_of(certificate: Certificate) -> Chain:
    return chain_from(certificate.content, certificate.run)


def chain_from(content: dict[str, Any], run: Run) -> Chain:
    """The chain of a certificate's or a draft's content."""
    chain = Chain(Work(content, run.pk), [])
    subject = Standard.objects.filter(instrument__job_items=run.item_id).first() if run.item_id else None
    works, drawn = [chain.foot], set()
    while links := _links_of(works):
        chain.links += links
        inspector, doubts, works = Inspector(links, subject), NonconformityCheck(links), []
        for link in links:
            link.cleared_in = doubts.cleared_in(link)
            link.flags = [*inspector.flags(link, doubts.is_accepted(link)), *doubts.flags(link)]
            # Standards that calibrate each other year by year would otherwise double the drawing with every year.
            key = (link.calibration, link.cleared_in)
            if link.certificate and key not in drawn:
                drawn.add(key)
                link.above = Work(link.certificate.content, link.certificate.run_id, serves=link)
                works.append(link.above)
    return chain


def _links_of(works: list[Work]) -> list[Link]:
    lines = [(work, cited) for work in works for cited in work.content["standards"] if not _is_subject(work, cited)]
    lines += [(work, cited) for work in works for cited in work.content.get("corrections", ()) if cited["calibration"]]
    if not lines:
        return []
    # Django takes long to order a wide row, and these are looked up by id.
    standards = Standard.objects.order_by().in_bulk({cited["id"] for _work, cited in lines})
    calibrations = (
        Calibration.objects.order_by()
        .select_related(
            "standard", "file", "provenance", "adoption__certificate__replaced_by", "adoption__certificate__pdf"
        )
        .in_bulk({cited["calibration"]["id"] for _work, cited in lines if cited["calibration"]})
    )
    for work, cited in lines:
        calibration = cited["calibration"] and calibrations[cited["calibration"]["id"]]
        adoption = getattr(calibration, "adoption", None)
        work.links.append(Link(work, cited, standards[cited["id"]], calibration, adoption and adoption.certificate))
    return [link for work in works for link in work.links]


def _is_subject(work: Work, cited: dict[str, Any]) -> bool:
    return bool(cited["role"] == work.entries.method.subject_role)
