"""Finds the features: each folder of an app, and each method's. docs/architecture.md gives their shape."""

from importlib import import_module
from pathlib import Path

from labcal.metrology.methods import NAMES as METHODS

APPS = ("labcal.core", "instruments", "budgets", "certificates")
_ROOT = Path(__file__).parent.parent
_NOT_FEATURES = {"management", "migrations", "models", "web"}


def _folder(package: str) -> Path:
    return _ROOT.joinpath(*package.split("."))


def _features(app: str) -> list[str]:
    folders = {found.parent.name for found in _folder(app).glob("*/__init__.py")} - _NOT_FEATURES
    methods = [f"methods.{name}" for name in METHODS] if "methods" in folders else []
    return [f"{app}.{name}" for name in [*sorted(folders), *methods]]


def modules_named(name: str, *apps: str) -> list[str]:
    """The features' `models`, `kinds`, `hooks`, `urls` or `api`, each a module or a package."""
    modules = [f"{feature}.{name}" for app in apps or APPS for feature in _features(app)]
    return [
        one for one in modules if _folder(one).with_suffix(".py").exists() or (_folder(one) / "__init__.py").exists()
    ]


def load(name: str, *apps: str) -> None:
    for module in modules_named(name, *apps):
        import_module(module)


def folders_named(name: str) -> list[Path]:
    """The features' `templates` or `static`."""
    return [folder for app in APPS for feature in _features(app) if (folder := _folder(feature) / name).is_dir()]
