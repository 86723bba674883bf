import pytest

from tests.certificates.conftest import certificate, quick_pdfs, run, submitted  # noqa: F401
from tests.signing.stamping import time_stamp_server


@pytest.fixture
def stamper():
    with time_stamp_server() as server:
        yield server


@pytest.fixture
def one_page(monkeypatch):
    """Real PDFs, attachments and signatures, without the time that typesetting takes."""
    monkeypatch.setattr("certificates.printing.render_html", lambda *args: '<p id="approval">Certificate</p>')
    monkeypatch.setattr("labcal.core.web.charts.draw", lambda *args, **options: "data:,")
