"""A chain as plain data, for the page, the API and the evidence. What a customer may see is decided here alone."""

from typing import Any

from certificates.chain.links import Chain, Link, Work, span_of

IDENTITY = ("code", "kind", "description", "maker", "model", "serial_number")


def described(chain: Chain, *, for_staff: bool) -> dict[str, Any]:
    """A customer gets what certificates print of their standards, and none of the laboratory's own findings."""
    places = {link: place for place, link in enumerate(chain.links)}
    drawn = {link.certificate.pk: places[link] for link in reversed(chain.links) if link.certificate and link.above}
    links = []
    for link in chain.links:
        serves = link.work.serves
        place = {
            "place": places[link],
            "serves": places[serves] if serves else None,
            "level": 1 + sum(1 for _below in link.below()),
            "continues_at": drawn[link.certificate.pk] if link.certificate and not link.above else None,
        }
        links.append(place | _public(link) | (_internal(link) if for_staff else {}))
    whole = {**_work(chain.foot), "institutes": chain.institutes, "links": links}
    return whole | ({"is_broken": bool(chain.breaks)} if for_staff else {})


def _work(work: Work) -> dict[str, Any]:
    return {"number": work.number, "measured_on": work.day, "uncertainty": work.uncertainty}


def _public(link: Link) -> dict[str, Any]:
    cited, provenance = link.cited["calibration"] or {}, link.provenance
    return {
        "role": link.role,
        "role_label": link.role_label,
        "is_correction": bool(link.corrects_in),
        **{key: link.cited[key] for key in IDENTITY},
        "used_by": link.work.number,
        "used_on": link.work.day,
        "used_range": span_of(link.set_points),
        **{key: cited.get(key, "") for key in ("certificate_number", "issuer", "accreditation")},
        "calibrated_on": link.calibration and link.calibration.calibrated_on,
        "valid_until": link.valid_until,
        "uncertainty": link.uncertainty,
        "unit": link.standard.error_unit,
        "is_own": link.certificate is not None,
        "issuer_is_institute": bool(provenance and provenance.issuer_is_institute),
        "institute": link.institute,
        "upstream": provenance.upstream if provenance else [],
    }


def _internal(link: Link) -> dict[str, Any]:
    file = link.calibration and link.calibration.file
    return {
        "standard": link.standard.pk,
        "calibration": link.calibration and link.calibration.pk,
        "certificate": link.certificate and link.certificate.pk,
        "file_sha256": file and file.sha256,
        "flags": [{"code": flag.code, "severity": flag.severity.value, "text": flag.text} for flag in link.flags],
    }
