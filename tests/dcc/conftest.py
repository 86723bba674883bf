import os
from pathlib import Path

import pytest
from lxml import etree


@pytest.fixture(scope="session")
def ptb_folder():
    if not (folder := os.environ.get("LABCAL_DCC_DIR")):
        pytest.skip("PTB's schema and examples are not ours to ship. Set LABCAL_DCC_DIR: see docs/dcc.md.")
    return Path(folder)


@pytest.fixture(scope="session")
def schema(ptb_folder):
    return etree.XMLSchema(etree.parse(ptb_folder / "v3.3.0" / "dcc.xsd"))


@pytest.fixture(autouse=True)
def _no_charts(monkeypatch):
    monkeypatch.setattr("labcal.core.web.charts.draw", lambda *args, **options: "data:,")
