"""A procedure's criterion for a stable plateau in a log."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from labcal import units
from labcal.core.formats import number
from labcal.core.web.fields import NumberField, choice
from labcal.core.web.sheet import Section

# Stands in for the duration in a log without times.
UNTIMED_READINGS = 10


@dataclass(frozen=True)
class Stability:
    """In °C and minutes, whatever the reference is logged in. The defaults are labcal's own."""

    limit: float = 0.05
    measure: Literal["peak_to_peak", "standard_deviation"] = "peak_to_peak"
    minutes: float = 5
    window_minutes: float | None = None
    tolerance: float = 2
    # Only a limit that the procedure itself states can be deviated from.
    is_required: bool = False

    @classmethod
    def of(cls, defaults: Mapping[str, Any]) -> "Stability":
        stated = defaults.get("plateau", {})
        return cls(**stated, is_required="limit" in stated)

    def describe(self, is_timed: bool) -> str:
        length = gettext("%(count)d readings") % {"count": UNTIMED_READINGS}
        names = {
            "limit": number(self.limit, units.CELSIUS),
            "length": number(self.minutes, "min") if is_timed else length,
        }
        if self.measure == "peak_to_peak":
            return (
                gettext("To be stable, the reference must stay within %(limit)s, peak to peak, for %(length)s.") % names
            )
        return (
            gettext("To be stable, the reference's standard deviation must be at most %(limit)s over %(length)s.")
            % names
        )


def sections() -> Iterable[Section]:
    measures = [("peak_to_peak", _("Peak to peak")), ("standard_deviation", _("Standard deviation"))]
    fields = {
        "plateau.limit": NumberField(
            _("Stability limit"), units.CELSIUS, above=0, at_most=100, help_text=_("Default: 0.05 °C.")
        ),
        "plateau.measure": choice(_("Measured as"), measures, help_text=_("Default: peak to peak.")),
        "plateau.minutes": NumberField(
            _("Minimum stable time"), "min", above=0, at_most=10_000, help_text=_("Default: 5 min.")
        ),
        "plateau.window_minutes": NumberField(
            _("Length of the reading window"),
            "min",
            above=0,
            at_most=10_000,
            help_text=_("Default: the minimum stable time."),
        ),
        "plateau.tolerance": NumberField(
            _("Maximum distance from the set point"), units.CELSIUS, above=0, at_most=50, help_text=_("Default: 2 °C.")
        ),
    }
    advice = _(
        "How labcal finds the points in a logger's file. The limit is in °C, even if the reference is logged in Ω or "
        "mV. If you enter a limit, readings outside a stable plateau need a recorded deviation."
    )
    yield Section(_("Stability in a log"), fields, advice)
