"""A measurement equation, read as arithmetic and never run as code.

Parsing gives a flat list of steps in postfix order, so evaluation needs no recursion however long the equation is.
Refusals have an empty path and count characters from 1.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from labcal.messages import Message, Numeral, Refused, message
from labcal.metrology.equation_functions import CONSTANTS, DIVIDE, FUNCTIONS, NEGATE, OPERATORS, POWER, Operation

MAX_LENGTH = 2000
MAX_DEPTH = 50

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LETTER = rf"(?:[^\W{_SUPERSCRIPTS}]|[\u0300-\u036f])"
_NAME = rf"(?![\d\u0300-\u036f]){_LETTER}+"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?)|(?P<superscript>⁻?[{_SUPERSCRIPTS}]+)"
    rf"|(?P<name>{_NAME})|(?P<symbol>\*\*|\S)"
)
# As word processors and the guides print them.
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∙": "*", "÷": "/", "[": "(", "]": ")"}
_CLOSING = {"(": ")", "[": "]"}


def is_name(text: str) -> bool:
    return re.fullmatch(_NAME, text) is not None


def canonical(name: str) -> str:
    """One spelling for names that look alike, such as µ and μ, or T₁ and T1."""
    return unicodedata.normalize("NFKC", name)


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    position: int

    @property
    def symbol(self) -> str:
        return _SPELLINGS.get(self.text, self.text) if self.kind == "symbol" else ""


@dataclass(frozen=True)
class _Step:
    """Pushes a number or an input's value, or applies an operation to the top of the stack."""

    action: float | str | Operation
    token: _Token


class Equation:
    """`text` over the named `inputs`. It may open with the result's name, as in `R = V / I`."""

    def __init__(self, text: str, inputs: Collection[str]) -> None:
        if len(text) > MAX_LENGTH:
            raise Refused(message("An equation has at most %(limit)s characters.", limit=MAX_LENGTH))
        parser = _Parser(text, inputs)
        self.measurand = parser.parse()
        self.warnings = list(dict.fromkeys(parser.warnings))
        self._steps = parser.steps
        self.used = {step.action for step in self._steps if isinstance(step.action, str)}

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """The equation on numbers or arrays. Where it is undefined the result is NaN or infinite."""
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step.action, Operation):
                    stack.append(step.action.apply(*_pop(stack, step.action.arity)))
                else:
                    stack.append(values[step.action] if isinstance(step.action, str) else step.action)
        return stack[0]

    def linearise(self, values: Mapping[str, float], varying: Collection[str]) -> tuple[float, dict[str, float]]:
        """The value and its exact derivatives by the `varying` inputs. Refuses where either does not exist."""
        stack: list[tuple[Any, dict[str, float]]] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step.action, Operation):
                    stack.append(_chain_rule(step.action, step.token, _pop(stack, step.action.arity)))
                elif isinstance(step.action, str):
                    seed = {step.action: 1.0} if step.action in varying else {}
                    stack.append((np.float64(values[step.action]), seed))
                else:
                    stack.append((np.float64(step.action), {}))
        value, slopes = stack[0]
        return float(value), {name: slopes.get(name, 0.0) for name in varying}


def _pop(stack: list[Any], count: int) -> list[Any]:
    top = stack[-count:]
    del stack[-count:]
    return top


def _chain_rule(
    operation: Operation, token: _Token, operands: list[tuple[Any, dict[str, float]]]
) -> tuple[Any, dict[str, float]]:
    arguments = [value for value, _ in operands]
    value = operation.apply(*arguments)
    if not np.isfinite(value):
        raise Refused(_why_undefined(operation, token, arguments))
    slopes: dict[str, float] = {}
    for partial, (_, inner) in zip(operation.partials, operands, strict=True):
        outer = float(partial(*arguments)) if inner else 0.0
        for name, slope in inner.items():
            slopes[name] = slopes.get(name, 0.0) + outer * slope
            if not np.isfinite(slopes[name]) or (slope and operation.corner(*arguments)):
                raise Refused(
                    message(
                        "With these values, “%(text)s” at character %(position)s of the equation has no single finite "
                        "derivative, so %(name)s has no sensitivity coefficient.",
                        text=token.text,
                        position=token.position,
                        name=name,
                    )
                )
    return value, slopes


def _why_undefined(operation: Operation, token: _Token, arguments: list[Any]) -> Message:
    if (operation is DIVIDE and arguments[1] == 0) or (operation is POWER and arguments[0] == 0):
        return message("The equation divides by zero at character %(position)s.", position=token.position)
    try:
        with np.errstate(all="ignore", over="raise"):
            operation.apply(*arguments)
    except FloatingPointError:
        return message(
            "The equation gives a number that is too large (over 1e308) at character %(position)s.",
            position=token.position,
        )
    return message(
        "“%(text)s” at character %(position)s of the equation is not defined for %(values)s.",
        text=token.text,
        position=token.position,
        values=Numeral("; ".join(f"{argument:.6g}" for argument in arguments)),
    )


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        yield _Token(match.lastgroup or "", match[0], match.start() + 1)
    yield _Token("end", "", len(text) + 1)


class _Parser:
    """Recursive descent. A power binds tighter than a sign and groups from the right: −2^2 = −4, 2^3^2 = 512."""

    def __init__(self, text: str, inputs: Collection[str]) -> None:
        self.inputs = {canonical(name): name for name in inputs}
        self.pending = list(_tokens(text))[::-1]
        self.steps: list[_Step] = []
        self.warnings: list[Message] = []
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.pending[-1]

    def parse(self) -> str | None:
        if self.next.kind == "end":
            raise Refused(message("The equation is empty."))
        measurand = self.left_side()
        self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        return measurand

    def left_side(self) -> str | None:
        if self.next.kind != "name" or self.pending[-2].symbol != "=":
            return None
        name = self.pending.pop().text
        self.pending.pop()
        if canonical(name) in self.inputs:
            raise Refused(message("%(name)s is both the equation's result and one of its inputs.", name=name))
        return name

    def sum(self) -> None:
        self.product()
        while self.next.symbol in ("+", "-"):
            operator = self.pending.pop()
            self.product()
            self.steps.append(_Step(OPERATORS[operator.symbol], operator))

    def product(self) -> None:
        self.signed()
        while self.next.symbol in ("*", "/"):
            operator = self.pending.pop()
            self.signed()
            self.steps.append(_Step(OPERATORS[operator.symbol], operator))

    def signed(self) -> None:
        # Brackets, calls, signs and exponents all recurse through here.
        if self.depth > MAX_DEPTH:
            raise Refused(
                message(
                    "The equation is nested more than %(limit)s levels deep at character %(position)s.",
                    limit=MAX_DEPTH,
                    position=self.next.position,
                )
            )
        self.depth += 1
        if self.next.symbol in ("+", "-"):
            sign = self.pending.pop()
            self.signed()
            if sign.symbol == "-":
                self.steps.append(_Step(NEGATE, sign))
        else:
            self.power()
        self.depth -= 1

    def power(self) -> None:
        self.operand()
        if self.next.kind == "superscript":
            exponent = self.pending.pop()
            self.number(exponent)
            self.steps.append(_Step(POWER, exponent))
        elif self.next.symbol == "^":
            operator = self.pending.pop()
            self.signed()
            self.steps.append(_Step(POWER, operator))

    def operand(self) -> None:
        if self.next.kind == "number":
            self.number(self.pending.pop())
        elif self.next.kind == "name":
            name = self.pending.pop()
            is_input = canonical(name.text) in self.inputs
            if self.next.symbol == "(" and (name.text.lower() in FUNCTIONS or not is_input):
                self.call(name)
            else:
                self.variable(name)
        elif self.next.symbol == "(":
            opening = self.pending.pop()
            self.sum()
            self.close(opening)
        else:
            raise self.unexpected()

    def number(self, token: _Token) -> None:
        value = float(canonical(token.text).replace("−", "-"))
        if not np.isfinite(value):
            raise Refused(
                message(
                    "The equation gives a number that is too large (over 1e308) at character %(position)s.",
                    position=token.position,
                )
            )
        self.steps.append(_Step(value, token))

    def variable(self, token: _Token) -> None:
        name = canonical(token.text)
        if name not in self.inputs and name not in CONSTANTS:
            raise Refused(
                message(
                    "“%(text)s” at character %(position)s of the equation is not one of the inputs.",
                    text=token.text,
                    position=token.position,
                ).coded("unknown_input")
            )
        if name == "e" and name not in self.inputs:
            self.warnings.append(message("No input is named e, so the equation takes it as Euler's number, 2.718…"))
        self.steps.append(_Step(self.inputs[name] if name in self.inputs else CONSTANTS[name], token))

    def call(self, token: _Token) -> None:
        name = token.text.lower()
        if name not in FUNCTIONS:
            raise Refused(
                message(
                    "“%(text)s” at character %(position)s of the equation is not a function. The functions are: "
                    "%(names)s.",
                    text=token.text,
                    position=token.position,
                    names=", ".join(sorted(FUNCTIONS)),
                )
            )
        if name == "log":
            self.warnings.append(message("log is taken as the natural logarithm. Write ln or log10 to leave no doubt."))
        opening, count = self.pending.pop(), 1
        self.sum()
        while self.next.symbol == ",":
            self.pending.pop()
            self.sum()
            count += 1
        self.close(opening)
        if count != FUNCTIONS[name].arity:
            raise Refused(
                message(
                    "“%(text)s” at character %(position)s of the equation has the wrong number of arguments: "
                    "%(count)s instead of %(arity)s.",
                    text=token.text,
                    position=token.position,
                    count=count,
                    arity=FUNCTIONS[name].arity,
                )
            )
        self.steps.append(_Step(FUNCTIONS[name], token))

    def close(self, opening: _Token) -> None:
        if self.next.kind == "end":
            raise Refused(
                message(
                    "The bracket at character %(position)s of the equation is not closed.", position=opening.position
                )
            )
        if self.next.text != _CLOSING[opening.text]:
            raise self.unexpected()
        self.pending.pop()

    def unexpected(self) -> Refused:
        token = self.next
        if token.kind == "end":
            return Refused(message("The equation ends where a number or a name should follow."))
        if token.symbol == ",":
            text = message(
                "The equation has an unexpected comma at character %(position)s. Write decimals with a point.",
                position=token.position,
            )
        elif token.kind in ("number", "name") or token.symbol == "(":
            text = message(
                "An operator, such as *, is missing before character %(position)s of the equation.",
                position=token.position,
            )
        else:
            text = message(
                "“%(text)s” is not allowed at character %(position)s of the equation.",
                text=token.text if token.text.isprintable() else f"U+{ord(token.text[0]):04X}",
                position=token.position,
            )
        return Refused(text)
