"""What the radiation methods share: the blackbody source, and the item's spectral band."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Role
from instruments.equipment.columns import Column
from instruments.models import StandardKind
from labcal import units
from labcal.core.web.fields import NumberField

SOURCE = {"source": Role(_("Blackbody source"), [StandardKind.BLACKBODY])}
DEFAULT_UNITS = {f"source.{key}": units.CELSIUS for key in ("uniformity", "stability", "heat_exchange")}


def source_block(standard: Mapping[str, Any]) -> dict[str, Any]:
    """A blackbody standard as a run document's `source`: its emissivity or cavity, its aperture and its survey."""
    figures = standard["figures"]
    return {key: figures[key] for key in ("kind", "emissivity", "cavity", "aperture", "survey") if key in figures}


def aperture_of(source: Mapping[str, Any]) -> float | None:
    """The diameter of a source's aperture, in mm. A cavity's is its own, unless another is given."""
    aperture: float | None = source.get("aperture") or ("cavity" in source and 2 * source["cavity"]["radius"]) or None
    return aperture


BAND_COLUMNS = [
    Column("details.band.0", _("Spectral band from"), "band from", "µm"),
    Column("details.band.1", _("Spectral band to"), "band to", "µm"),
]


def band_fields(*, required: bool) -> dict[str, forms.Field]:
    labels = [_("Spectral band from"), _("Spectral band to")]
    return {
        f"band.{end}": NumberField(label, "µm", at_least=0.2, at_most=100, required=required)
        for end, label in enumerate(labels)
    }
