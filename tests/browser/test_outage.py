from playwright.sync_api import expect

from labcal.core import waiting
from labcal.core.models import Customer
from tests.core.test_locks import stuck


def test_a_save_that_meets_a_stuck_lock_is_sent_again_with_one_click(
    sign_in, technician, faults, screenshot, monkeypatch
):
    monkeypatch.setattr(waiting, "LIMIT", waiting.MOMENT + 0.1)
    page = sign_in(technician)
    page.goto("/customers/new/")
    page.locator("[name=name]").fill("Indústria São João")
    page.locator("[name=address]").fill("Rua 1\nCentro")
    with stuck():
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("alert")).to_have_text("Nothing was saved.")
    screenshot(page, "busy")
    assert faults.pop().startswith("503")

    page.get_by_role("button", name="Send it again").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Indústria São João")
    assert Customer.objects.get().address.splitlines() == ["Rua 1", "Centro"]
