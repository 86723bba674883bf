from playwright.sync_api import expect

from tests import PASSWORD, builders
from tests.browser.actions import press, ready
from tests.certificates.test_findings import REASON, display_run, readings


def test_a_gross_error_is_confirmed_and_the_signatory_sees_it(technician, signatory, customer, sign_in, screenshot):
    run = display_run(technician, customer, readings(212.2), missing_terms=[])
    page = sign_in(technician)
    page.goto(run.get_absolute_url())
    expect(page.get_by_role("button", name="Submit for review")).to_have_count(0)
    screenshot(page, "run")
    page.goto(f"/jobs/{run.item.job_id}/runs/")
    screenshot(page, "batch")
    press(page, "Confirm with a reason")
    page.get_by_label("What you checked").fill(REASON)
    screenshot(page, "confirm")
    press(page, "Confirm")
    press(page, "Submit for review")
    expect(page.get_by_text("1 run was submitted.")).to_be_visible()

    desk = sign_in(signatory)
    desk.goto(run.get_absolute_url())
    press(desk, "Issue the certificate")
    expect(desk.get_by_label("Your password")).to_be_visible()
    expect(desk.get_by_text(REASON)).to_be_in_viewport()
    screenshot(desk, "signing")
    desk.get_by_label("Your password").fill(PASSWORD)
    press(desk, "Sign and issue")
    expect(desk.get_by_text("Issued as")).to_be_visible()


def test_a_list_shows_what_was_understood_while_it_is_typed(quality_manager, sign_in):
    procedure = builders.procedure()
    page = sign_in(quality_manager)
    page.goto(f"/procedures/{procedure.pk}/edit/")
    points, echo = ready(page.get_by_label("Set points")), page.locator("[data-understood]")
    points.fill("0,100")
    expect(echo).to_contain_text("For two numbers, write “0; 100”")
    points.fill("0; 36,5")
    expect(echo).to_have_text("Read as 2 values: 0 °C; 36.5 °C")
