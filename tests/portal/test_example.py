import os
import subprocess
import sys
from pathlib import Path

from labcal.core.people import services
from labcal.core.web.api.pagination import Pagination
from tests import builders

SCRIPT = Path(__file__).parents[2] / "docs" / "examples" / "fetch_certificates.py"


def test_the_manuals_script_goes_from_token_to_pdf(
    live_server, quick_pdfs, certify, customer_user, other_customer, tmp_path, monkeypatch
):
    def fetch(token):
        variables = os.environ | {"LABCAL_TOKEN": token, "no_proxy": "*"}
        command = [sys.executable, SCRIPT, live_server.url, tmp_path]
        return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=60)

    monkeypatch.setattr(Pagination, "page_size", 1)
    own = [certify(), certify()]
    certify(builders.instrument(other_customer))
    done = fetch(services.create_token(customer_user, "Archive")[1])
    assert done.returncode == 0, done.stderr
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        f"{one.number}.pdf": one.pdf.read() for one in own
    }
    assert fetch("wrong").stderr.startswith("401")
