"""A form that stands for a JSON value, so that a page and the API validate it with the same fields."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.forms.utils import ErrorDict
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from labcal.core.errors import explain
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.fields import display
from labcal.core.web.grid import GridField, clean_stored_fields, stored_form
from labcal.core.web.paths import is_empty, lookup, nest, split
from labcal.messages import Path, Problem, Refused


@dataclass(frozen=True)
class Section:
    """Fields under a heading. A field's key is its dotted path in the JSON value."""

    title: StrOrPromise
    fields: Mapping[str, forms.Field]
    advice: StrOrPromise = ""
    # The key of a choice in this sheet, and the answers for which the section applies. Otherwise it is ignored.
    when: tuple[str, Collection[str]] | None = None
    # Shown folded until something is filled in.
    optional: bool = False
    # Stored even while it does not apply, so that a change of the choice loses no readings.
    always_kept: bool = False


@dataclass(frozen=True)
class BoundSection:
    title: StrOrPromise
    fields: list[forms.BoundField]
    advice: StrOrPromise = ""
    folded: bool = False
    when_name: str = ""
    when_values: str = ""


class SectionedForm(forms.BaseForm):
    """What pages need of every form: its fields in sections, and a way to show a service's refusal on them."""

    def __init__(self, *args: Any, **options: Any) -> None:
        options.setdefault("label_suffix", "")
        super().__init__(*args, **options)

    def bound_sections(self) -> list[BoundSection]:
        return [BoundSection("", self.visible_fields())]

    def field_for(self, path: Path) -> str | None:
        """The field that a path leads into, or else the first that lies under it."""
        keys = {key: tuple(map(str, split(key))) for key in self.fields if not self[key].is_hidden}
        wanted = tuple(map(str, path))
        holding = (key for key, parts in keys.items() if wanted[: len(parts)] == parts)
        under = (key for key, parts in keys.items() if wanted and parts[: len(wanted)] == wanted)
        return next(holding, None) or next(under, None)

    def show(self, problem: Problem) -> None:
        """Shows the problem at its field, or above the form. Unlike add_error, it keeps the cleaned value."""
        key, fault = self.field_for(problem.path), explain(problem)
        if key and isinstance(grid := self.fields[key], GridField):
            value = self.cleaned_data.get(key) if self.is_bound else self[key].initial
            fault = grid.mark(problem.path[len(split(key)) :], fault, value or [], self.is_bound)
        errors: ErrorDict = self.errors
        if key:
            errors.setdefault(key, self.error_class(renderer=self.renderer, field_id=self[key].auto_id)).append(fault)
        else:
            errors.setdefault(NON_FIELD_ERRORS, self.error_class(error_class="nonfield")).append(fault)


class Sheet(SectionedForm, forms.Form):
    """Subclasses give `sections`, and `check` for rules between fields."""

    # Drafts are saved unfinished, and the server's messages say more than the browser's.
    use_required_attribute = False

    def __init__(self, data: Any = None, *, stored: Mapping[str, Any] | None = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.stored = stored or {}
        self._sections = list(self.sections())
        for section in self._sections:
            self.fields.update(section.fields)
        self.initial = {key: value for key in self.fields if (value := lookup(self.stored, key)) is not None}

    def sections(self) -> Iterable[Section]:
        raise NotImplementedError

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        """Problems between fields. Called only when each field is right by itself."""
        return iter(())

    def _applies(self, section: Section, value: Mapping[str, Any]) -> bool:
        if section.when is None:
            return True
        key, answers = section.when
        return (lookup(value, key) or self.fields[key].initial) in answers

    def _is_kept(self, section: Section, value: Mapping[str, Any]) -> bool:
        return section.always_kept or self._applies(section, value)

    def clean(self) -> dict[str, Any]:
        typed = nest(self.cleaned_data)
        for section in self._sections:
            if not self._is_kept(section, typed):
                for key in section.fields:
                    self.errors.pop(key, None)
                    self.cleaned_data.pop(key, None)
        if not self.errors:
            for problem in self.check(self.value):
                self.show(problem)
        return self.cleaned_data

    @property
    def value(self) -> dict[str, Any]:
        """The JSON value of a valid bound sheet."""
        return stored_form(self.fields, self.cleaned_data)

    def validated(self, value: Any, *at: str) -> dict[str, Any]:
        """The JSON value as the page would have stored it. Raises Refused, with paths that start at `at`."""
        if not isinstance(value, dict):
            raise Refused(gettext("Send an object."), *at)
        fields = {
            k: f for section in self._sections if self._is_kept(section, value) for k, f in section.fields.items()
        }
        cleaned, problems = clean_stored_fields(fields, value)
        if problems := problems or list(self.check(cleaned)):
            raise Refused.because(problems).under(*at)
        return cleaned

    def bound_sections(self) -> list[BoundSection]:
        return [self._bind(section) for section in self._sections if section.fields]

    def _bind(self, section: Section) -> BoundSection:
        fields = [self[key] for key in section.fields]
        used = any(field.errors or _is_filled(field) for field in fields)
        # A fault must be seen, whatever the choice.
        must_show = section.always_kept and any(field.errors for field in fields)
        key, answers = section.when if section.when and not must_show else ("", ())
        return BoundSection(
            section.title,
            fields,
            section.advice,
            folded=section.optional and not used,
            when_name=key and self.add_prefix(key),
            when_values=" ".join(answers),
        )

    def blocks(self) -> list[Block]:
        """The stored value for reading."""
        blocks: list[Block] = []
        for section in self._sections:
            facts, tables = [], []
            for key, field in section.fields.items() if self._applies(section, self.stored) else ():
                if is_empty(value := lookup(self.stored, key)):
                    continue
                if isinstance(field, GridField):
                    tables.append(field.table(value, field.label or section.title))
                else:
                    unit = getattr(field, "unit", "")
                    facts.append((field.label or "", f"{display(field, value)}\N{NO-BREAK SPACE}{unit}".strip()))
            blocks += [Facts(section.title, facts), *tables] if facts else tables
        return blocks


def _is_filled(field: forms.BoundField) -> bool:
    value = field.value()
    if isinstance(field.field, GridField):
        return any(any(row.values()) for row in value)
    return bool(value) and str(value) != str(field.field.initial)
