import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from instruments.jobs import services as jobs
from instruments.models import Job
from tests import builders
from tests.browser.actions import press
from tests.certificates.conftest import quick_pdfs  # noqa: F401
from tests.jobs.conftest import five_items, work_on


@pytest.fixture
def job(transactional_db, quick_pdfs, technician, signatory, customer):  # noqa: F811
    """Made before the server's worker starts."""
    job, items = Job(customer=customer, received_on=builders.days_ago(3)), five_items(customer)
    jobs.receive_job(technician, job, items + five_items(customer)[:3])
    work_on(items, technician, signatory)
    return job


def test_one_of_eight_items_is_returned_and_dispatched(job, sign_in, screenshot, technician, customer_user):
    page = sign_in(technician)
    page.goto(job.get_absolute_url())
    screenshot(page, "table")
    table = page.locator(".job").bounding_box()
    assert table["y"] + table["height"] < page.viewport_size["height"]
    page.get_by_role("button", name="Details").nth(3).click()
    screenshot(page, "details")
    press(page, "Return uncalibrated")
    page.get_by_label("Reason").fill("Open circuit")
    page.get_by_role("button", name="Return uncalibrated").click()
    press(page, "Record a dispatch")
    screenshot(page, "dispatch")
    page.get_by_role("button", name="Record a dispatch").click()
    expect(page.locator(".job").get_by_text("Dispatched on")).to_have_count(2)

    phone = sign_in(customer_user, viewport={"width": 390, "height": 800})
    phone.goto(job.get_absolute_url())
    expect(phone.get_by_text("Open circuit")).to_be_visible()
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
    with phone.expect_download() as download:
        press(phone, "Dispatch note")
    assert "Open circuit" in PdfReader(download.value.path()).pages[0].extract_text()


def test_a_job_is_moved_to_the_right_customer(job, sign_in, screenshot, signatory, other_customer):
    page = sign_in(signatory)
    page.goto(job.get_absolute_url())
    press(page, "Move to another customer")
    page.get_by_label("The right customer").select_option(label=other_customer.name)
    page.get_by_label("Reason").fill("Chosen by mistake")
    screenshot(page, "form")
    press(page, "Move the job")
    expect(page.get_by_role("link", name=other_customer.name)).to_be_visible()
    screenshot(page, "moved")
    press(page, job.number)
    expect(page.get_by_text("No customer sees this page.")).to_be_visible()
