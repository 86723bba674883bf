"""Messages and refusals for the code that runs without Django.

A message is English text that remembers its template, so that a page can show it in another language,
even after it has been stored in a result.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

Path = tuple[str | int, ...]

Translator = Callable[[str], str]


class Numeral(str):
    """A message's parameter that is a figure, or several. It takes the reader's decimal mark."""


class Moment(str):
    """A message's parameter that is a date and time in ISO 8601. It takes the reader's form of dates."""


def numeral(value: Any, form: str = "g") -> Numeral:
    return Numeral(format(value, form))


_FORMATS: dict[str, type[str]] = {"numeral": Numeral, "moment": Moment}


class Message(str):
    """English text made from a %-style template.

    A parameter is a number, a Numeral, a Moment, another message, or text that stays as it is. `code` is for programs,
    which never go by the words.
    """

    template: str
    params: dict[str, Any]
    code: str

    def __new__(cls, template: str, params: Mapping[str, Any] | None = None, code: str = "") -> Self:
        self = super().__new__(cls, template % params if params else template)
        self.template = template
        self.params = dict(params or {})
        self.code = code
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.template, self.params, self.code

    def coded(self, code: str) -> Self:
        return type(self)(self.template, self.params, code)

    def translated(self, gettext: Translator, decimal_mark: str = ".", moment: Translator = str) -> str:
        def local(key: str, value: Any) -> Any:
            if isinstance(value, Message):
                return value.translated(gettext, decimal_mark, moment)
            if isinstance(value, Numeral | float) and f"%({key})s" in self.template:
                return str(value).replace(".", decimal_mark)
            return moment(value) if isinstance(value, Moment) else value

        params = {key: local(key, value) for key, value in self.params.items()}
        return gettext(self.template) % params if params else gettext(self.template)

    def to_json(self) -> dict[str, Any]:
        plain = {key: value for key, value in self.params.items() if not isinstance(value, Message)}
        params = {key: value.to_json() if key not in plain else _unmarked(value) for key, value in self.params.items()}
        formats = {key: name for key, value in plain.items() for name, kind in _FORMATS.items() if type(value) is kind}
        stored = {"template": self.template, "params": params} | ({"formats": formats} if plain else {})
        return stored | ({"code": self.code} if self.code else {})

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        params = {key: cls.from_json(one) if isinstance(one, dict) else one for key, one in stored["params"].items()}
        formats = stored["formats"] if "formats" in stored else _formats_as_released(params)
        marked = {key: _FORMATS[name](params[key]) for key, name in formats.items()}
        return cls(stored["template"], params | marked, stored.get("code", ""))


def _unmarked(value: Any) -> Any:
    return str(value) if isinstance(value, str) else value


def _formats_as_released(params: Mapping[str, Any]) -> dict[str, str]:
    """labcal 0.1 stored no formats, and went by these names."""
    quoted = {"code", "file", "key", "label", "large", "name", "names", "number", "sheet", "small", "standard", "term"}
    texts = {key: value for key, value in params.items() if type(value) is str and key not in {*quoted, "text"}}
    formats = {key: "numeral" for key, value in texts.items() if re.fullmatch(r"[-+−\d.eE; ]+", value)}
    return dict.fromkeys(texts.keys() & {"date", "end", "first", "last", "since", "to"}, "moment") | formats


def message(template: str, /, **params: Any) -> Message:
    """Marks a literal template for translation and fills it in."""
    return Message(template, params)


def translate(text: Any, gettext: Translator, decimal_mark: str = ".", moment: Translator = str) -> Any:
    return text.translated(gettext, decimal_mark, moment) if isinstance(text, Message) else text


@dataclass(frozen=True)
class Problem:
    """One reason for a refusal. The path names the key in the input, such as ("points", 0, "reference")."""

    path: Path
    text: str

    @property
    def code(self) -> str:
        return self.text.code if isinstance(self.text, Message) else ""

    @property
    def key(self) -> str:
        return ".".join(map(str, self.path))

    def __str__(self) -> str:
        return f"{self.key}: {self.text}" if self.path else str(self.text)


class Refused(ValueError):
    """Input that labcal will not work with: exit status 2 on the command line, 400 over the API."""

    def __init__(self, text: str, *path: str | int) -> None:
        super().__init__(text, *path)
        self.problems = [Problem(path, text)]

    @classmethod
    def because(cls, problems: Iterable[Problem]) -> Self:
        first, *others = problems
        refusal = cls(first.text, *first.path)
        refusal.problems += others
        return refusal

    def under(self, *prefix: str | int) -> Self:
        """The same refusal, as seen from the input that holds the refused part at `prefix`."""
        return self.because(Problem((*prefix, *problem.path), problem.text) for problem in self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
