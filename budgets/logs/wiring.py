"""Which channel is which thermometer, and how its unit becomes the one that the thermometer is read in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils.translation import gettext

from budgets.logs.models import ChannelMap
from budgets.logs.recording import Recording
from instruments.models import JobItem, Unit
from labcal import units
from labcal.messages import Refused

# By the unit of a log, that of the thermometers that it can serve.
READ_IN = {
    logged: read_in
    for logged in units.THERMOMETER_UNITS
    for read_in in Unit.values
    if units.quantity_of(logged) == units.quantity_of(read_in)
}


@dataclass(frozen=True, eq=False)
class Source:
    """A channel that was logged in `unit`, with its values in the unit that its thermometer is `read_in`."""

    channel: str
    unit: str
    read_in: str
    values: np.ndarray


def connect(recording: Recording, wire: Mapping[str, Any], read_in: str) -> Source:
    """Refuses a unit that is unknown, of another quantity, or to be converted without the person's say."""
    name, stated = wire.get("channel", ""), wire.get("unit", "")
    if name not in recording.channels:
        text = gettext("The log has no channel “%(name)s”.") % {"name": name}
        raise Refused(text if name else gettext("Choose the channel."), "channel")
    channel = recording.channels[name]
    unit = channel.unit or stated
    names = {"name": name, "unit": unit, "read_in": read_in}
    if channel.missing == recording.rows:
        raise Refused(gettext("Channel %(name)s has no readings: it was open circuit all the time.") % names, "channel")
    if not unit:
        raise Refused(
            gettext("The file gives no unit for channel %(name)s. Choose the unit that it was logged in.") % names,
            "unit",
        )
    if unit == units.CELSIUS and stated in (units.FAHRENHEIT, units.KELVIN):
        text = gettext(
            "Channel %(name)s is already in °C, because columns in °F or K are converted automatically. Leave the "
            "unit empty."
        )
        raise Refused(text % names, "unit")
    if stated not in ("", unit):
        raise Refused(gettext("In the file, channel %(name)s is in %(unit)s.") % names, "unit")
    if READ_IN.get(unit) != read_in:
        text = gettext("Channel %(name)s is in %(unit)s, but this thermometer is read in %(read_in)s.")
        raise Refused(text % names, "channel" if channel.unit else "unit")
    if unit != read_in and not stated:
        text = gettext("Channel %(name)s is in %(unit)s. Choose %(unit)s here to convert it to %(read_in)s.")
        raise Refused(text % names, "unit")
    values = recording.values(name)
    offset, factor = units.offset_and_factor(unit, read_in)
    # Ten places keep every digit of a reading and drop the noise of the conversion.
    return Source(name, unit, read_in, values if unit == read_in else ((values + offset) * factor).round(10))


def fitting_maps(recording: Recording) -> list[ChannelMap]:
    """The saved mappings whose channels are all in this log, the newest first."""
    return [saved for saved in ChannelMap.objects.order_by("-id") if saved.channels <= recording.channels.keys()]


def guessed_map(recording: Recording, items: Sequence[JobItem]) -> ChannelMap:
    """Only what the channels' names say: "Ref", or an item's serial number or tag. Never their order."""

    def named(*words: str) -> dict[str, str]:
        wanted = {word.casefold() for word in words if word}
        found = [name for name in recording.channels if wanted & {name.casefold(), *_words(name)}]
        return {"channel": found[0]} if len(found) == 1 else {}

    return ChannelMap(
        references={"reference": named("ref", "reference", gettext("Reference"))},
        # A short number is more likely the channel's own.
        items=[
            named(*(word for word in (item.instrument.serial_number, item.instrument.tag) if len(word) > 3))
            for item in items
        ],
    )


def _words(name: str) -> list[str]:
    return [word.strip("<>()[]:,") for word in name.casefold().split()]
