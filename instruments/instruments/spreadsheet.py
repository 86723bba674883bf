"""The columns in which instruments are exported and imported."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments.equipment import columns as usual
from instruments.equipment.columns import Column, options_of
from instruments.kinds import all_kinds, kind_choices
from instruments.models import Instrument
from labcal.core.web.paths import lookup


def instrument_columns(*, has_customer: bool = True, has_kind: bool = True) -> list[Column]:
    kinds = all_kinds().values()
    options = options_of(kind_choices(), **{kind.name: kind.aliases for kind in kinds})
    details = {column.key: column for kind in kinds for column in kind.columns}
    return [
        Column("customer", _("Customer"), "customer name,client,company,owner", required=has_customer),
        Column("kind", _("Kind"), usual.KIND_ALIASES, options=options, required=has_kind),
        usual.SERIAL_NUMBER,
        usual.DESCRIPTION,
        Column("tag", _("Customer's tag"), "tag,tag number,tag no,asset number,asset no,asset id,asset"),
        *usual.MAKE_AND_RANGE,
        *details.values(),
        usual.NOTES,
    ]


def instrument_rows(instruments: Iterable[Instrument], *, with_notes: bool = True) -> Iterator[list[Any]]:
    """The headings and then the instruments."""
    columns = [column for column in instrument_columns() if with_notes or column is not usual.NOTES]
    yield [column.heading for column in columns]
    for instrument in instruments:
        values = vars(instrument) | {"customer": instrument.customer.name}
        yield [column.write(lookup(values, column.key)) for column in columns]
