"""Returning items uncalibrated, and dispatching them."""

from collections.abc import Sequence
from typing import Any

from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import JOBS
from instruments.jobs import sending_back
from instruments.jobs.forms import DispatchForm, ReturnForm
from instruments.jobs.views.jobs import ItemCancel
from instruments.models import Job
from labcal.core.models import Laboratory
from labcal.core.web.editing import FormPage


class ItemReturn(ItemCancel):
    form_class = ReturnForm
    title = button = _("Return uncalibrated")
    introduction = _("The item's open runs are cancelled. If you restore the item later, you must start a new run.")

    def perform(self) -> Any:
        return sending_back.return_uncalibrated(self.user, self.record, self.reason)


class UndoDispatch(ItemCancel):
    title = button = _("Undo the dispatch")
    introduction = _("The item is taken off its dispatch note, and can be dispatched again.")

    def perform(self) -> Any:
        return sending_back.undo_dispatch(self.user, self.record, self.reason)


class Dispatch(FormPage):
    permission = "jobs.edit"
    menu = "jobs"
    form_class = DispatchForm
    title = button = _("Record a dispatch")
    introduction = _("An item that has not been measured is listed only after you return it uncalibrated.")
    done = _("The dispatch has been recorded. You can now print its note.")
    keeps_draft = False

    @cached_property
    def job(self) -> Job:
        return self.find(Job)

    def trail(self) -> Sequence[Any]:
        return [JOBS, self.job]

    def form_options(self) -> dict[str, Any]:
        ready = sending_back.dispatchable(self.job)
        finished = list(filter(sending_back.is_finished, ready))
        return {"ready": ready, "initial": {"items": finished, "dispatched_on": Laboratory.current().today()}}

    def perform(self) -> Job:
        entered = self.form.cleaned_data
        return sending_back.dispatch(self.user, self.job, list(entered["items"]), entered["dispatched_on"])
