"""The system libraries and fonts that certificates need and pip cannot bring. Uses the standard library only."""

import os
import shutil
import subprocess
import sys
from ctypes.util import find_library
from dataclasses import dataclass
from pathlib import Path

INSTALLERS = {
    "apt-get": ("Debian, Ubuntu", "sudo apt-get install"),
    "dnf": ("Fedora", "sudo dnf install"),
    "brew": ("macOS", "brew install"),
}
# MSYS2's Pango brings HarfBuzz with it, and Windows has fonts of its own.
WINDOWS_COMMAND = "pacman -S mingw-w64-ucrt-x86_64-pango"
# Where WeasyPrint looks on Windows, unless WEASYPRINT_DLL_DIRECTORIES names other folders.
WINDOWS_FOLDERS = r"C:\msys64\ucrt64\bin;C:\msys64\mingw64\bin;C:\Program Files\GTK3-Runtime Win64\bin"


@dataclass(frozen=True)
class Requirement:
    name: str
    # The packages for each of INSTALLERS, in that order.
    package_names: tuple[str, str, str]

    def packages(self, installer: str) -> list[str]:
        return dict(zip(INSTALLERS, self.package_names, strict=True))[installer].split()


PANGO = Requirement("Pango", ("libpango-1.0-0 libpangoft2-1.0-0", "pango", "pango"))
SUBSETTER = Requirement("HarfBuzz's font subsetter", ("libharfbuzz-subset0", "harfbuzz", "harfbuzz"))
FONTS = Requirement("the DejaVu fonts", ("fontconfig fonts-dejavu-core", "dejavu-sans-fonts", "font-dejavu"))


def missing() -> list[Requirement]:
    if sys.platform == "win32":
        return [] if _has_windows_library("pangoft2-1.0") else [PANGO]
    found = {PANGO: _has_library("pangoft2-1.0"), SUBSETTER: _has_library("harfbuzz-subset"), FONTS: _has_fonts()}
    return [requirement for requirement, present in found.items() if not present]


def own_installer() -> str | None:
    return next(filter(shutil.which, INSTALLERS), None)


def packages(requirements: list[Requirement], installer: str) -> list[str]:
    return [package for requirement in requirements for package in requirement.packages(installer)]


def install_command(requirements: list[Requirement], installer: str) -> str:
    return " ".join([INSTALLERS[installer][1], *packages(requirements, installer)])


def advice(requirements: list[Requirement]) -> str:
    names = ", ".join(requirement.name for requirement in requirements)
    ways = {f"{system}:": install_command(requirements, installer) for installer, (system, _) in INSTALLERS.items()}
    if PANGO in requirements:
        ways["Windows:"] = 'install MSYS2 (www.msys2.org) in its usual folder, open "MSYS2 UCRT64" and run'
        ways[""] = WINDOWS_COMMAND
    lines = [f"  {system:<16}{way}" for system, way in ways.items()]
    return "\n".join([f"Libraries that certificates need are missing on this computer: {names}. To install:", *lines])


def _has_windows_library(name: str) -> bool:
    """find_library would look only in PATH, and for another file name."""
    folders = os.environ.get("WEASYPRINT_DLL_DIRECTORIES", WINDOWS_FOLDERS).split(";")
    # Python's own folder, and conda's.
    folders += [sys.base_prefix, os.path.join(sys.base_prefix, "Library", "bin"), *os.get_exec_path()]
    names = (f"lib{name}-0.dll", f"{name}-0.dll", f"{name}.dll")
    return any(os.path.isfile(os.path.join(folder, file)) for folder in folders for file in names)


def _has_library(name: str) -> bool:
    # WeasyPrint also looks in Homebrew's folder, which find_library does not.
    return bool(find_library(name)) or (
        sys.platform == "darwin" and Path(f"/opt/homebrew/lib/lib{name}.dylib").exists()
    )


def _has_fonts() -> bool:
    lister = shutil.which("fc-list")
    return bool(lister and subprocess.run([lister, "DejaVu Sans"], capture_output=True, check=False).stdout)
