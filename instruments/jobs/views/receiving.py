"""Receiving a job, and adding items to one."""

import re
from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import JOBS, named_in_query
from instruments.instruments.kinds import PRT
from instruments.jobs import services
from instruments.jobs.forms import JobForm
from instruments.jobs.receiving import Group, StartForm, leave_unchecked
from instruments.kinds import all_kinds, kind_choices
from instruments.models import Instrument, Job, JobItem
from labcal.core.models import Customer, Laboratory
from labcal.core.web.editing import FormPage
from labcal.core.web.forms import ActionForm
from labcal.core.web.sheet import SectionedForm
from labcal.messages import Problem, Refused

MOST_GROUPS = 50


class ItemsPage(FormPage):
    """Groups of items. The buttons that add and remove a group post the page, which comes back as it was typed."""

    template_name = "instruments/receive.html"
    permission = "jobs.edit"
    menu = "jobs"
    kinds = staticmethod(kind_choices)

    def known(self) -> Any:
        """The instruments that may be chosen."""
        raise NotImplementedError

    def first_group(self) -> Group:
        raise NotImplementedError

    @cached_property
    def groups(self) -> list[Group]:
        if self.posted is None:
            return [self.first_group()]
        kinds = {
            int(found[1]): kind
            for name, kind in self.posted.items()
            if (found := re.fullmatch(r"group([0-9]{1,6})-kind", name)) and kind in all_kinds()
        }
        kept = [number for number in sorted(kinds)[:MOST_GROUPS] if str(number) != self.posted.get("remove")]
        return [Group(number, kinds[number], self.posted, self.user, self.known()) for number in kept]

    @property
    def forms(self) -> list[SectionedForm]:
        return [self.form, *(form for group in self.groups for form in group.forms)]

    def post(self, request: HttpRequest, **kwargs: Any) -> Any:
        if "add" not in request.POST and "remove" not in request.POST:
            for group in self.groups:
                group.require_an_instrument()
            return super().post(request, **kwargs)
        for form in self.forms:
            leave_unchecked(form)
        kind = request.POST.get("further_kind", "")
        if "add" in request.POST and kind in all_kinds() and len(self.groups) < MOST_GROUPS:
            number = max((group.number for group in self.groups), default=0) + 1
            self.groups.append(Group(number, kind, None, self.user, self.known()))
        return self.render_to_response(self.get_context_data())

    def items(self) -> list[JobItem]:
        return [item for group in self.groups for item in group.items()]

    def refused(self, refusal: Refused) -> dict[str, Any]:
        places = [(group, index) for group in self.groups for index in range(len(group.items()))]
        for problem in refusal.problems:
            match problem.path:
                case ("items", int(position), *inner):
                    group, index = places[position]
                    group.show(index, Problem(tuple(inner), problem.text))
                case _:
                    self.form.show(problem)
        return {}


class ReceiveJob(ItemsPage):
    form_class = JobForm
    title = _("Receive a job")
    button = _("Receive the job")
    done = _("The job has been received.")

    @cached_property
    def instrument(self) -> Instrument | None:
        return named_in_query(self.request, Instrument, "instrument")

    @cached_property
    def customer(self) -> Any:
        return self.instrument.customer if self.instrument else named_in_query(self.request, Customer, "customer")

    @property
    def kind(self) -> str:
        return self.instrument.kind if self.instrument else self.request.GET.get("kind", "")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        is_begun = self.customer and self.kind in all_kinds()
        return super().get(request, *args, **kwargs) if is_begun else self._start()

    def post(self, request: HttpRequest, **kwargs: Any) -> Any:
        return super().post(request, **kwargs) if self.customer else self._start()

    def _start(self) -> TemplateResponse:
        query = self.request.GET
        form = StartForm(query if "kind" in query else None, initial={"customer": self.customer})
        context = {"view": self, "title": self.title, "trail": [JOBS], "form": form}
        return TemplateResponse(
            self.request, "instruments/receive_start.html", context | {"has_customers": Customer.objects.exists()}
        )

    def trail(self) -> Sequence[Any]:
        return [JOBS, self.customer]

    def known(self) -> Any:
        return self.customer.instruments.all()

    def first_group(self) -> Group:
        return Group(1, self.kind, None, self.user, self.known(), [self.instrument] if self.instrument else [])

    def form_options(self) -> dict[str, Any]:
        return {"user": self.user, "instance": Job(customer=self.customer, received_on=Laboratory.current().today())}

    def perform(self) -> Any:
        return services.receive_job(self.user, self.form.instance, self.items())


class AddItems(ItemsPage):
    form_class = ActionForm
    title = _("Add items")
    button = _("Add the items")
    done = _("The items have been added.")

    @cached_property
    def job(self) -> Job:
        return self.find(Job)

    def trail(self) -> Sequence[Any]:
        return [JOBS, self.job]

    def known(self) -> Any:
        return self.job.customer.instruments.exclude(job_items__job=self.job)

    def first_group(self) -> Group:
        kind = self.job.items.values_list("instrument__kind", flat=True).last() or PRT.name
        return Group(1, kind, None, self.user, self.known())

    def perform(self) -> Any:
        return services.add_items(self.user, self.job, self.items())
