"""Tells a page, while a list of numbers is being typed, what it will be read as."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, JsonResponse
from django.utils.translation import ngettext

from labcal.core.formats import number
from labcal.core.web.fields import NumberListField
from labcal.core.web.pages import Page

MOST_SHOWN = 30


class NumberList(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> JsonResponse:
        try:
            values = NumberListField().clean(request.GET.get("text", ""))
        except ValidationError as error:
            return JsonResponse({"understood": False, "text": " ".join(error.messages)})
        shown = [number(value, request.GET.get("unit", "")[:10]) for value in values[:MOST_SHOWN]]
        text = ngettext("Read as %(count)d value: %(values)s", "Read as %(count)d values: %(values)s", len(values))
        names = {"count": len(values), "values": "; ".join(shown + ["…"] * (len(values) > MOST_SHOWN))}
        return JsonResponse({"understood": True, "text": text % names if values else ""})
