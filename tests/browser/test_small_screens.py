from budgets.runs import services
from tests.budgets.test_infrared import CAVITY, arguments
from tests.certificates.conftest import certificate, quick_pdfs, run  # noqa: F401

SCROLLING = """
  document.querySelectorAll("details").forEach(one => one.open = true);
  [...document.querySelectorAll("html, .scroll")].filter(one => one.scrollWidth > one.clientWidth).length
"""


def test_nothing_scrolls_sideways(quick_pdfs, certificate, sign_in, technician, customer):  # noqa: F811
    infrared = services.start_run(technician, **arguments(customer, CAVITY, adjustable=True))
    page = sign_in(technician, locale="pt-BR")
    for width, path in [(768, f"/runs/{infrared.pk}/edit/"), (390, "/certificates/"), (390, "/standards/due/")]:
        page.set_viewport_size({"width": width, "height": 900})
        assert page.goto(path).ok
        assert page.evaluate(SCROLLING) == 0, path
