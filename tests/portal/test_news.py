import pytest

from certificates.issuing import services
from labcal.core import tasks
from tests import builders
from tests.certificates.steps import edit, issued

pytestmark = pytest.mark.usefixtures("quick_pdfs")


def test_only_the_customers_people_are_told_and_not_before_the_pdf(
    person, customer, customer_user, outsider, run, technician, signatory, mailoutbox, settings
):
    person("left", "customer", customer=customer, is_active=False)
    person("silent", "customer", customer=customer, email="")
    person("twin", "customer", customer=customer, email=customer_user.email.upper())
    services.submit(technician, run)
    certificate = services.issue(signatory, run)
    assert not mailoutbox
    tasks.run_waiting()
    [letter] = mailoutbox
    assert letter.to == [customer_user.email]
    assert letter.subject == f"Test Laboratory: Certificate {certificate.number} is ready"
    assert settings.LABCAL_URL + certificate.get_absolute_url() in letter.body


def test_a_replacement_and_a_withdrawal_are_told_with_their_reasons(customer_user, certificate, signatory, mailoutbox):
    second = issued(builders.computed(services.replace(signatory, certificate, "Wrong <tag> & more")), signatory)
    services.withdraw(signatory, second, "The reference\nhad drifted")
    tasks.run_waiting()
    replaced, withdrawn = mailoutbox[-2:]
    assert replaced.subject.endswith(f"{second.number} replaces {certificate.number}")
    assert "Reason: Wrong <tag> & more" in replaced.body
    assert withdrawn.subject.endswith(f"{second.number} has been withdrawn")
    assert "Reason: The reference had drifted" in withdrawn.body


def test_someone_who_left_while_the_mail_waited_is_not_told(customer_user, certificate, signatory, mailoutbox):
    mailoutbox.clear()
    services.withdraw(signatory, certificate, "Wrong item")
    edit(customer_user, is_active=False)
    tasks.run_waiting()
    assert not mailoutbox
