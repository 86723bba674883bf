"""The forms for receiving items. A group is any number of instruments of one kind, with one request for them all."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.forms.utils import ErrorDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.forms import RANGE
from instruments.instruments.kinds import PRT
from instruments.jobs.forms import ItemForm
from instruments.jobs.services import MOST_ITEMS
from instruments.jobs.sheets import ConformitySheet
from instruments.kinds import details_sheet, kind_choices, kind_named
from instruments.models import Instrument, JobItem
from labcal.core.models import Customer, User
from labcal.core.web.fields import choice, text
from labcal.core.web.forms import ActionForm, RecordForm
from labcal.core.web.grid import GridField
from labcal.core.web.sheet import SectionedForm
from labcal.messages import Problem


def leave_unchecked(form: Any) -> None:
    """Makes a bound form show what was typed, with no faults."""
    form._errors, form.cleaned_data = ErrorDict(), {}


class StartForm(ActionForm):
    customer = forms.ModelChoiceField(Customer.objects.all(), label=_("Customer"), empty_label="")
    kind = choice(
        _("Instruments received"),
        kind_choices(),
        initial=PRT.name,
        required=True,
        help_text=_("Items of other kinds can be added on the next page."),
    )


class KnownInstruments(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Any) -> str:
        return " · ".join(filter(None, [obj.serial_number, obj.tag, obj.description, obj.maker, obj.model]))


class RequestForm(ItemForm):
    known = KnownInstruments(Instrument.objects.none(), label=_("Instruments already registered"), required=False)


class NewInstrumentsForm(RecordForm):
    serials = GridField(
        _("Serial numbers"),
        {"serial_number": text(_("Serial number"), required=True), "tag": text(_("Customer's tag"))},
        least_rows=2,
        most=MOST_ITEMS,
        required=True,
        help_text=_(
            "Use one row for each instrument of this manufacturer and model. If one has no serial number, enter your "
            "own identification."
        ),
    )

    class Meta(RecordForm.Meta):
        model = Instrument
        fields = ["description", "maker", "model", *RANGE]


class Group:
    def __init__(
        self, number: int, kind: str, data: Any, user: User, known: Any, ticked: Sequence[Instrument] = ()
    ) -> None:
        """`known` are the instruments that may be chosen."""
        self.number, self.kind, self.prefix = number, kind_named(kind), f"group{number}"
        self.request = RequestForm(data, user=user, prefix=self.prefix, initial={"known": list(ticked)})
        self.known = known.filter(kind=kind).order_by("serial_number")
        boxes: Any = self.request.fields["known"]
        boxes.empty_label, boxes.queryset = None, self.known
        self.new = NewInstrumentsForm(data, user=user, prefix=f"{self.prefix}-new")
        self.details = details_sheet(kind, data, prefix=f"{self.prefix}-details")
        self.conformity = ConformitySheet(data, instrument=Instrument(kind=kind), prefix=f"{self.prefix}-conformity")
        self.has_new = data is not None and self._is_new_described()
        if data is not None and not self.has_new:
            leave_unchecked(self.new)
            leave_unchecked(self.details)

    def _is_new_described(self) -> bool:
        cells = [cell for row in self.new["serials"].data for cell in row.values()]
        return any((typed or "").strip() for typed in [*cells, self.new["description"].data])

    @property
    def forms(self) -> list[SectionedForm]:
        return [self.request, self.new, self.details, self.conformity]

    def require_an_instrument(self) -> None:
        if not self.has_new and not self.request["known"].data:
            self.request.show(Problem((), gettext("Select an instrument, enter a new one, or remove this group.")))

    def items(self) -> list[JobItem]:
        """The known instruments' items, then the new ones'."""
        asked, described = dict(self.request.cleaned_data), dict(self.new.cleaned_data)
        known, rows = asked.pop("known"), described.pop("serials", ())
        new = [Instrument(kind=self.kind.name, details=self.details.value, **described, **row) for row in rows]
        return [JobItem(instrument=one, conformity=self.conformity.value, **asked) for one in [*known, *new]]

    def show(self, index: int, problem: Problem) -> None:
        """Shows a service's problem with the item that has this index in `items`."""
        match problem.path:
            case ("new_instrument", "details", *inner):
                self.details.show(Problem(tuple(inner), problem.text))
            case ("new_instrument", "serial_number" | "tag" as key):
                row = index - len(self.request.cleaned_data["known"])
                self.new.show(Problem(("serials", row, key), problem.text))
            case ("new_instrument", *inner):
                self.new.show(Problem(tuple(inner), problem.text))
            case ("conformity", *inner):
                self.conformity.show(Problem(tuple(inner), problem.text))
            case _:
                self.request.show(problem)
