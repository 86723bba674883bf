"""The manual's links lead somewhere, and its index reaches every page."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from labcal.metrology.corrections import CORRECTIONS

ROOT = Path(__file__).resolve().parents[1]
INDEX = ROOT / "docs" / "README.md"
PAGES = sorted(INDEX.parent.rglob("*.md"))


def prose(page: Path) -> str:
    """Without fenced code, where a comment looks like a heading."""
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page: Path) -> set[str]:
    """Spelled as GitHub spells them."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def relative_links(page: Path) -> list[tuple[Path, str]]:
    text = re.sub(r"`[^`]*`", "", prose(page))
    addresses = [urlsplit(unquote(found)) for found in re.findall(r'(?:\]\(|src=")([^\s)"]+)', text)]
    return [
        ((page.parent / address.path).resolve() if address.path else page, address.fragment)
        for address in addresses
        if not address.scheme
    ]


def test_every_relative_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in [ROOT / "README.md", *PAGES]
        for target, anchor in relative_links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_index_links_to_every_page():
    linked = {target for target, _ in relative_links(INDEX)}
    assert set(PAGES) - linked == {INDEX}


def test_every_correction_is_listed():
    listed = re.findall(r"^\| ([\d.]+) \| `(\w+)`", (ROOT / "docs/corrections.md").read_text(), re.M)
    assert listed == [(one.version, code) for code, one in CORRECTIONS.items()]
