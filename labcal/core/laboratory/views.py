"""The laboratory's settings, with its logo and accreditation mark."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import FileResponse, Http404, HttpRequest
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from labcal.core import files
from labcal.core.laboratory import services
from labcal.core.models import Laboratory
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import EditPage
from labcal.core.web.fields import tick
from labcal.core.web.forms import RecordForm
from labcal.core.web.pages import Action, Page, RecordPage, facts_of
from labcal.messages import Refused

IDENTITY = ["name", "time_zone", "address", "country", "email", "phone"]
ACCREDITATION = ["accreditation_body", "accreditation_number", "accredited_from", "accredited_until"]
CERTIFICATES = ["certificate_prefix", "allow_self_approval", "require_second_factor"]


def image_field(label: Any) -> forms.FileField:
    widget = forms.FileInput({"accept": "image/png,image/jpeg"})
    return forms.FileField(label=label, required=False, widget=widget, help_text=_("PNG or JPEG, at most 5 MB."))


class LaboratoryForm(RecordForm):
    layout = [
        (_("Details shown on certificates"), [*IDENTITY, "new_logo", "remove_logo"]),
        (_("Accreditation"), [*ACCREDITATION, "new_accreditation_mark", "remove_accreditation_mark"]),
        (_("Certificates"), CERTIFICATES),
    ]
    new_logo = image_field(_("Logo"))
    remove_logo = tick(_("Remove the current logo"))
    new_accreditation_mark = image_field(_("Accreditation mark"))
    remove_accreditation_mark = tick(_("Remove the current accreditation mark"))

    class Meta(RecordForm.Meta):
        model = Laboratory
        fields = [*IDENTITY, *ACCREDITATION, *CERTIFICATES]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in Laboratory.IMAGES:
            if not getattr(self.instance, name):
                del self.fields[f"remove_{name}"]


class LaboratoryPage(RecordPage):
    template_name = "core/laboratory.html"
    menu = "laboratory"

    @cached_property
    def record(self) -> Laboratory:
        return Laboratory.current()

    def get_title(self) -> Any:
        return self.record.name or _("Your laboratory")

    def actions(self) -> Sequence[Action]:
        return [Action(_("Edit"), reverse("laboratory-edit"), "laboratory.manage", primary=not self.record.name)]

    def blocks(self) -> Sequence[Block]:
        return [
            Facts("", facts_of(self.record, *IDENTITY[1:], *ACCREDITATION)),
            Facts(_("Certificates"), facts_of(self.record, *CERTIFICATES)),
        ]


class EditLaboratory(EditPage):
    permission = "laboratory.manage"
    menu = "laboratory"
    model = Laboratory
    form_class = LaboratoryForm
    new_title = _("Enter your laboratory's details")
    introduction = _("Issued certificates do not change.")

    def new_record(self) -> Laboratory:
        return Laboratory.current()

    def save(self, record: Laboratory) -> Any:
        is_first = record._state.adding
        for name in Laboratory.IMAGES:
            if upload := self.form.cleaned_data[f"new_{name}"]:
                try:
                    setattr(record, name, files.store_image(upload))
                except Refused as refusal:
                    raise refusal.under(f"new_{name}") from None
            elif self.form.cleaned_data.get(f"remove_{name}"):
                setattr(record, name, None)
        services.save_laboratory(self.user, record)
        return "home" if is_first else record


def image_response(name: str) -> FileResponse:
    """Safe to show in a page, because store_image encoded it."""
    image = getattr(Laboratory.current(), name) if name in Laboratory.IMAGES else None
    if image is None:
        raise Http404
    return FileResponse(image.open(), content_type="image/png", filename=f"{name}.png")


class LaboratoryImage(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return image_response(kwargs["name"])
