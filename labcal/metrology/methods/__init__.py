"""The methods, one module each, imported when first asked for.

A method's module has:

- `Document`: its run document, a subclass of `document.Run` (of `document.CalibrationRun` if its points have errors);
- `TERMS`: a `gum.terms.TermType` by term name, which holds the label and the default divisor;
- `evaluate(run, context)`: the result's `points` and the method's own keys. For each point it fills a
  `budget.Budget` and hands that and its model function to `point.evaluate_point`;
- `certified(result)`: what the result certifies, as a `certified.Certified`;
- optionally `lines(result)`: more lines for `labcal evaluate` to print (`tables.table` lays out columns).
"""

from importlib import import_module
from types import ModuleType

from labcal.messages import Message, Refused, message

NAMES = ("comparison", "dry_block", "infrared", "array", "survey", "model")


def load(name: object) -> ModuleType:
    if name not in NAMES:
        raise Refused(message("Choose one of: %(choices)s.", choices=", ".join(NAMES)), "method")
    return import_module(f"{__name__}.{name}")


def term_labels(method: str) -> dict[str, tuple[Message, float | None]]:
    """Each term's label and default divisor. The divisor is None where the data give it: k, √n or a spread's own."""
    return {name: (kind.label, kind.divisor) for name, kind in load(method).TERMS.items()}
