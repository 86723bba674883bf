from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.utils.translation import gettext

from instruments.equipment.services import changed_fields, stored_copy, validate_whole
from instruments.kinds import all_kinds, details_sheet
from instruments.models import Instrument
from labcal.core.models import User
from labcal.core.services import change
from labcal.messages import Refused


def save_instrument(actor: User, instrument: Instrument) -> Instrument:
    with change(actor, "instruments.edit"):
        stored = stored_copy(instrument, "kind")
        if stored and stored.customer_id != instrument.customer_id and stored.job_items.exists():
            text = gettext(
                "The customer cannot be changed, because this instrument has been in a job. Add it as a new "
                "instrument of the other customer."
            )
            raise Refused(text, "customer")
        is_known = instrument.kind in all_kinds()
        validate_whole(instrument, {"details": details_sheet(instrument.kind).validated} if is_known else {})
        if not stored or {"customer", "serial_number", "maker", "model"} & set(changed_fields(instrument, stored)):
            alike = instrument.customer.instruments.filter(serial_number__folded=instrument.serial_number)
            _refuse_duplicate(instrument, alike.exclude(pk=instrument.pk))
        instrument.save()
    return instrument


def add_instruments(actor: User, validated: Sequence[Instrument]) -> None:
    """Everyone else waits for the lock, so this checks only what may have changed since they were validated."""
    with change(actor, "instruments.edit"):
        by_serial_number = defaultdict(list)
        customers = {instrument.customer.pk for instrument in validated}
        for stored in Instrument.objects.filter(customer__in=customers).defer("details", "notes"):
            by_serial_number[stored.serial_number.casefold()].append(stored)
        for instrument in validated:
            instrument.customer = instrument.customer  # A new customer has its id only now.
            _refuse_duplicate(instrument, by_serial_number[instrument.serial_number.casefold()])
            instrument.save()


def is_same_instrument(one: Instrument, other: Instrument) -> bool:
    """Serial numbers such as 001 recur, so a different maker or model tells two instruments apart."""
    names = [(one.maker, other.maker), (one.model, other.model)]
    return (
        (one.customer_id, one.kind) == (other.customer_id, other.kind)
        and one.serial_number.casefold() == other.serial_number.casefold()
        and all(not first or not second or first.casefold() == second.casefold() for first, second in names)
    )


def _refuse_duplicate(instrument: Instrument, others: Iterable[Instrument]) -> None:
    for other in others:
        if is_same_instrument(instrument, other):
            text = gettext("The customer already has this instrument: %(instrument)s.")
            raise Refused(text % {"instrument": other}, "serial_number")
