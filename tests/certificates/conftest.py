import pytest

from certificates.issuing import services
from certificates.issuing.services import pdfs
from tests import builders
from tests.certificates.steps import issued
from tests.scenes import remembered


@pytest.fixture
def quick_pdfs(monkeypatch):
    """Skips WeasyPrint and matplotlib, where the typesetting is not what is tested."""
    monkeypatch.setattr(pdfs, "render_pdf", lambda content, *files: f"%PDF {content['issue']}".encode())
    monkeypatch.setattr(pdfs, "signed_pdf", lambda content, dcc: (pdfs.render_pdf(content), None))
    monkeypatch.setattr("labcal.core.web.charts.draw", lambda *args, **options: "data:,")


@pytest.fixture
@remembered
def run(technician, customer):
    return builders.pt100_run(technician, customer)


@pytest.fixture
@remembered
def submitted(technician, run):
    return services.submit(technician, run)


@pytest.fixture
@remembered
def certificate(run, signatory):
    return issued(run, signatory)
