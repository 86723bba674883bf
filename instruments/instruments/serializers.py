from instruments.equipment.routes import BOOKKEEPING_FIELDS, EQUIPMENT_FIELDS, NotesForStaff
from instruments.models import Instrument
from labcal.core.web.api.base import RecordSerializer

_DETAILS = {
    "help_text": "By kind. prt: {sensor: {r0, construction}, wires}. thermocouple: {sensor: {type}}. direct and "
    "dry_block: {resolution}. infrared: {band, resolution, adjustable, emissivity, distance_to_spot}. "
    "array: {shape, band, resolution}."
}


class InstrumentSerializer(NotesForStaff):
    class Meta:
        model = Instrument
        fields = ["id", "customer", *EQUIPMENT_FIELDS, "tag", "details", *BOOKKEEPING_FIELDS]
        extra_kwargs = {"details": _DETAILS}


class NewInstrumentSerializer(RecordSerializer):
    class Meta:
        model = Instrument
        fields = [*EQUIPMENT_FIELDS, "tag", "details"]
        extra_kwargs = {"details": _DETAILS}
