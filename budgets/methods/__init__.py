"""What each method adds to the application: its standards, its forms, its run document and its presentation.

Each name in `labcal.metrology.methods.NAMES` is a package here, whose module `method` has the METHOD.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from django_stubs_ext import StrOrPromise

from labcal.metrology.methods import NAMES

if TYPE_CHECKING:
    from budgets.methods.base import Method


@cache
def method_named(name: str) -> "Method":
    method: Method = import_module(f"{__name__}.{name}.method").METHOD
    return method


def all_methods() -> dict[str, "Method"]:
    return {name: method_named(name) for name in NAMES}


def method_choices() -> list[tuple[str, StrOrPromise]]:
    return [(name, method.label) for name, method in all_methods().items()]


def methods_for_kind(kind: str) -> list["Method"]:
    """The methods that calibrate this kind of instrument."""
    return [method for method in all_methods().values() if kind in method.kinds]
