"""The sample laboratory with a record of each kind, kept for a module and undone afterwards."""

import pytest
from django.db import transaction

from budgets.logs.models import ChannelMap
from budgets.models import Run
from certificates.corrections.models import AffectedCertificate
from certificates.models import Certificate
from certificates.models.recall import Finding, Nonconformity
from certificates.notices.models import Notice
from certificates.portal import invitations
from certificates.portal.models import Invitation
from certificates.recall.services import open_nonconformity
from certificates.signing.services import generate_key
from certificates.webhooks.models import Webhook
from instruments.jobs import sending_back
from instruments.models import Instrument, Job, Standard
from labcal import sample
from labcal.core.people import services
from labcal.metrology.corrections import LATEST
from tests import PASSWORD
from tests.builders import days_ago
from tests.certificates.conftest import quick_pdfs
from tests.certificates.steps import edit
from tests.scenes import remembered

STAFF_ONLY = "for-the-staff-alone"


@pytest.fixture(scope="module")
def whole_laboratory(django_db_setup, django_db_blocker):
    with pytest.MonkeyPatch.context() as patch, django_db_blocker.unblock(), transaction.atomic():
        quick_pdfs.__wrapped__(patch)
        yield _sample_with_what_it_lacks()
        transaction.set_rollback(True)


@remembered
def _sample_with_what_it_lacks():
    made = sample.set_up()
    for record in (*Job.objects.all(), *Instrument.objects.all()):
        edit(record, notes=STAFF_ONLY)
    for job in Job.objects.filter(items__state="certified", items__dispatched_on=None).distinct():
        sending_back.dispatch(made.technician, job)
    for customer in made.customers:
        person = services.save_person(made.administrator, customer.people.first(), PASSWORD)
        services.create_token(person, customer.name)
        invitations.invite(made.technician, Invitation(customer=customer, email="invited@example.org"))
    generate_key(made.administrator)
    AffectedCertificate(
        certificate=Certificate.objects.first(), corrected_to=LATEST, corrections=["c_near_zero"]
    ).save()
    ChannelMap.objects.get_or_create(name="Bench", references={}, items=[])
    # It is switched off and has no task, so nothing is ever sent.
    webhook = Webhook.objects.create(name="Orders", url="https://receiver.test/", is_active=False)
    webhook.deliveries.create(event="webhook.test", body="{}")
    _tell_the_customers(made)
    used = Standard.objects.get(pk=Run.objects.filter(state="issued").last().uses.first().standard_id)
    doubt = {"doubt_from": days_ago(60), "doubt_until": days_ago(0), "description": STAFF_ONLY}
    open_nonconformity(made.quality_manager, Nonconformity(standard=used, finding=Finding.values[-1], **doubt))
    return made


def _tell_the_customers(made):
    """Of the sample's own nonconformity, which need not affect each of them."""
    nonconformity = Nonconformity.objects.get()
    for customer in made.customers:
        about = {"nonconformity": nonconformity, "customer": customer, "language": customer.language}
        told = {"means": "telephone", "told_by": STAFF_ONLY, "told_to": STAFF_ONLY, "told_on": days_ago(0)}
        notice = Notice.objects.create(**about, **told, issued_on=days_ago(0), issued_by=made.quality_manager)
        notice.items.create(certificate=customer.certificates.first(), outcome="notify")
