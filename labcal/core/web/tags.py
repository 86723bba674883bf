"""Tags and filters that every template has."""

from datetime import date, datetime
from itertools import groupby
from typing import Any

from django import template
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.translation import gettext

from labcal.core.formats import number
from labcal.core.permissions import may
from labcal.core.web import extensions, history
from labcal.core.web.pages import Badge

register = template.Library()
register.filter(may)
register.filter(number)
register.filter(history.differences)


@register.filter
def plain(value: Any) -> Any:
    """Any value as text for reading."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    if isinstance(value, datetime):
        return date_format(timezone.localtime(value), "DATETIME_FORMAT")
    if isinstance(value, date):
        return date_format(value)
    return number(value) if isinstance(value, float) else value


@register.filter
def shown(value: Any) -> Any:
    """Like `plain`, but a record becomes a link and a badge a badge."""
    if isinstance(value, Badge):
        return format_html('<span class="badge {}">{}</span>', value.tone, value.text)
    if hasattr(value, "get_absolute_url"):
        return format_html('<a href="{}">{}</a>', value.get_absolute_url(), value)
    return plain(value)


@register.simple_tag
def menu_for(user: Any, current: str) -> list[tuple[Any, list[extensions.MenuItem], bool]]:
    """Each group's heading, its items, and whether the current page is among them."""
    groups = list(extensions.MENU_GROUPS)
    items = [item for item in extensions.menu if may(user, item.permission)]
    items.sort(key=lambda item: (groups.index(item.group), item.order))
    grouped = {group: list(members) for group, members in groupby(items, lambda item: item.group)}
    return [
        (extensions.MENU_GROUPS[group], members, any(item.url_name == current for item in members))
        for group, members in grouped.items()
    ]


@register.simple_tag(takes_context=True)
def panel(context: template.Context, template_name: str, values: dict[str, Any]) -> str:
    with context.push(values):
        return context.template.engine.get_template(template_name).render(context)  # type: ignore[union-attr]
