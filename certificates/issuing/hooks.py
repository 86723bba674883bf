from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.models import Run, RunState
from budgets.scope.capabilities import kept_scopes
from certificates.issuing import job_table, listings
from certificates.issuing.accreditation import scopes_kept_by
from certificates.issuing.review import Review
from certificates.issuing.services.moving import reissue_certificates_of
from certificates.issuing.views.review import review_panel
from certificates.models import Certificate
from instruments.jobs.signals import moved
from instruments.jobs.table import filler
from instruments.models import Instrument
from labcal.core.models import Customer, Record, User
from labcal.core.web import extensions
from labcal.core.web.extensions import FirstStep, MenuItem, Searched

kept_scopes.append(scopes_kept_by)
moved.connect(reissue_certificates_of)
filler(30)(job_table.add_reviews)
filler(31, "own.view")(job_table.add_certificates)
extensions.menu.append(MenuItem("work", 40, _("Certificates"), "certificates", "own.view"))
extensions.searched.append(
    Searched(10, Certificate, "certificates", listings.certificate_line, permission="own.view", deferred=["content"])
)
extensions.worklist(5, "records.view")(listings.failed_renderings)
extensions.panel(Run, "certificates/review.html", order=-10)(review_panel)
extensions.worklist(10, "certificates.issue")(listings.awaiting_signature)
extensions.worklist(20, "runs.edit")(listings.returned_to)
extensions.first_steps.append(
    FirstStep(
        80,
        _("Issue the certificate"),
        _("A signatory opens the submitted run, reads the draft and issues it."),
        "runs",
        "certificates.issue",
        Certificate.objects.exists,
    )
)


@extensions.panel(Instrument, "parts/listing.html", order=20, permission="own.view")
@extensions.panel(Customer, "parts/listing.html", order=20, permission="own.view")
def certificates_of(user: User, record: Record) -> dict[str, Any]:
    relation = {str(record._meta.model_name): record.pk}
    return {"listing": listings.certificates_listing(gettext("Certificates"), user, **relation)}


@extensions.panel(Run, "certificates/signing/warnings.html", order=-11)
def warnings(user: User, run: Run) -> dict[str, Any] | None:
    found = Review(run).own_warnings if run.state == RunState.SUBMITTED else []
    return {"warnings": found} if found else None
