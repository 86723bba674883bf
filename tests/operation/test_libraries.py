import sys
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest

from labcal import libraries


@pytest.fixture
def windows(monkeypatch, tmp_path):
    """find_library finds nothing there, and there is no fc-list."""
    monkeypatch.setattr(libraries, "sys", SimpleNamespace(platform="win32", base_prefix=str(tmp_path / "python")))
    monkeypatch.setattr(libraries, "find_library", lambda name: None)
    monkeypatch.setenv("PATH", str(tmp_path / "on the path"))
    monkeypatch.delenv("WEASYPRINT_DLL_DIRECTORIES", raising=False)
    monkeypatch.chdir(tmp_path)


def test_a_stock_windows_pc_is_told_to_install_pango_from_msys2(windows):
    assert libraries.missing() == [libraries.PANGO]
    assert "pacman -S mingw-w64-ucrt-x86_64-pango" in libraries.advice(libraries.missing())


@pytest.mark.skipif(sys.platform == "win32", reason="It would write to the real folders.")
@pytest.mark.parametrize(
    ("file", "chosen"),
    [
        (r"C:\msys64\ucrt64\bin/libpangoft2-1.0-0.dll", None),
        (r"C:\Program Files\GTK3-Runtime Win64\bin/libpangoft2-1.0-0.dll", None),
        ("chosen/libpangoft2-1.0-0.dll", "elsewhere;chosen"),
        ("python/Library/bin/pangoft2-1.0-0.dll", None),
        ("on the path/libpangoft2-1.0-0.dll", None),
    ],
)
def test_windows_with_pango_gets_no_warning(windows, monkeypatch, file, chosen):
    Path(file).parent.mkdir(parents=True)
    Path(file).touch()
    if chosen:
        monkeypatch.setenv("WEASYPRINT_DLL_DIRECTORIES", chosen)
    assert libraries.missing() == []


def test_the_folders_are_those_in_which_weasyprint_looks():
    source = (Path(find_spec("weasyprint").origin).parent / "text" / "ffi.py").read_text().replace("\\\\", "\\")
    wanted = ["WEASYPRINT_DLL_DIRECTORIES", "libpangoft2-1.0-0.dll", *libraries.WINDOWS_FOLDERS.split(";")]
    assert [text for text in wanted if text not in source] == []
