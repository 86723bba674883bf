from playwright.sync_api import expect

from labcal.core.people.setup import setup_url


def test_a_new_laboratory_is_set_up_from_the_printed_link(new_page):
    page = new_page()
    page.goto(setup_url())
    page.get_by_label("Username").fill("head")
    page.locator("[name=password]").fill("a much longer phrase")
    page.get_by_label("Repeat the password").fill("a much longer phrase")
    page.get_by_role("button", name="Create the account").click()
    page.get_by_role("link", name="Enter your laboratory's details").click()
    page.locator("[name=name]").fill("New Laboratory")
    page.get_by_label("Address").fill("1 Test Street")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".steps .done")).to_contain_text(["Enter your laboratory's details"])


def test_the_api_page_works_offline_under_the_content_security_policy(new_page):
    page = new_page()
    page.goto("/api/docs/")
    # A long list of routes is drawn only as it scrolls into view.
    page.locator(".opblock-get [data-path='/api/v1/audit-entries/']").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("401")
