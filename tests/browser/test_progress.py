import pytest
from django.urls import reverse
from playwright.sync_api import expect

from certificates.batch import services
from labcal.core import tasks
from tests import builders
from tests.browser.actions import hold
from tests.logs.bench import Pt100s


@pytest.fixture
def page(sign_in, technician, customer, settings):
    """A job's batch page, with one run ready to submit and one waiting for a worker."""
    settings.LABCAL_TASK_RUNNER = "manual"
    bench = Pt100s(technician, customer)
    first, second = bench.fill()
    builders.computed(first)
    services.compute(technician, bench.job, [services.Seen(second.pk)])
    page = sign_in(technician)
    page.goto(reverse("job-batch", args=[bench.job.pk]))
    expect(page.get_by_text("The task is waiting to start.")).to_be_visible()
    yield page
    tasks.run_waiting()


def test_a_tasks_end_does_not_reload_the_page_over_what_is_typed(page):
    comment = page.locator("[name=comment]")
    comment.focus()
    page.keyboard.type("Half a thought")
    tasks.run_waiting()
    expect(page.get_by_text("The task has finished.")).to_be_visible()
    expect(comment).to_have_value("Half a thought")


def test_a_tasks_end_does_not_cancel_a_link_on_its_way(page):
    page.clock.set_fixed_time("2030-01-01")
    first_link = hold(page, "**/customers/")
    poll = hold(page, "**" + page.locator("[data-task]").get_attribute("data-task"))()
    page.evaluate("location = '/customers/'")
    link = first_link()
    poll.fulfill(json={"active": False, "text": "", "progress": 1})
    # Long enough for a reload to begin.
    page.wait_for_timeout(500)
    link.continue_()
    expect(page.get_by_role("heading", name="Customers")).to_be_visible()
