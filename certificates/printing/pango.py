"""Whether this process can make PDFs. WeasyPrint needs Pango, which pip cannot bring."""

import logging
import sys
from functools import cache
from importlib import import_module

from django.utils.translation import gettext

from labcal import libraries
from labcal.messages import Refused

logger = logging.getLogger(__name__)


@cache
def is_usable() -> bool:
    """Found by loading it, since it may be there and yet be damaged, or be built for another kind of processor."""
    try:
        import_module("weasyprint")
    except OSError as error:
        logger.warning("No PDF can be made: %s", error)
        return False
    return True


def require() -> None:
    if not is_usable():
        raise Refused(advice())


@cache
def to_install() -> list[libraries.Requirement]:
    return list(dict.fromkeys([libraries.PANGO, *libraries.missing()]))


def advice() -> str:
    text = gettext(
        "PDFs cannot be generated, because the Pango library is missing on the computer that runs labcal. An "
        "administrator must install it and restart labcal."
    )
    if sys.platform == "win32":
        way = gettext("Install MSYS2 (www.msys2.org) in its usual folder, open “MSYS2 UCRT64” and run: %(command)s")
        return f"{text} {way % {'command': libraries.WINDOWS_COMMAND}}"
    if installer := libraries.own_installer():
        way = gettext("The command is: %(command)s")
        return f"{text} {way % {'command': libraries.install_command(to_install(), installer)}}"
    return text
