from playwright.sync_api import expect

from tests import PASSWORD
from tests.operation.test_second_factor import code_for


def test_a_signatory_is_led_to_a_second_factor_and_signs_in_with_it(laboratory, signatory, sign_in, screenshot):
    laboratory.require_second_factor = True
    laboratory.save()
    page = sign_in(signatory)

    def enter(name, value, step):
        page.locator(f"[name={name}]").fill(value)
        screenshot(page, step)
        page.locator("main button.primary").click()

    expect(page.get_by_text("requires signatories to use two-factor authentication")).to_be_visible()
    enter("password", PASSWORD, "confirm")
    expect(page.get_by_alt_text("QR code")).to_be_visible()
    enter("code", code_for(page.locator(".secret").inner_text()), "set-up")
    expect(page.locator("ul code")).to_have_count(10)
    recovery_code = page.locator("ul code").first.inner_text()
    screenshot(page, "recovery")

    page.get_by_role("button", name="Sign out").click()
    page.locator("[name=login]").fill(signatory.username)
    enter("password", PASSWORD, "sign-in")
    enter("code", recovery_code, "code")
    page.locator("a.me").click()
    page.get_by_role("link", name="Manage two-factor authentication").click()
    expect(page.get_by_text("9 unused recovery codes")).to_be_visible()
