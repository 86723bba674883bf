"""The laboratory's address in what leaves the computer: certificates, labels and e-mails."""

import ipaddress
import socket
from urllib.parse import urlsplit

from django.conf import settings
from django.utils.translation import gettext

from labcal.core.models import Laboratory


def is_loopback(url: str) -> bool:
    """Whether every computer takes the address to mean itself. No name is looked up."""
    host = (urlsplit(url).hostname or "").rstrip(".")
    try:
        # Browsers also read short forms, such as 127.1.
        number = ipaddress.ip_address(host if ":" in host else socket.inet_aton(host))
    except (OSError, ValueError):
        return host in ("localhost", "localhost.localdomain") or host.endswith(".localhost")
    number = getattr(number, "ipv4_mapped", None) or number
    return number.is_loopback or number.is_unspecified


def is_usable() -> bool:
    """The sample shows what a laboratory with an address would print."""
    return not is_loopback(settings.LABCAL_URL) or Laboratory.current().is_sample


def link_to(path: str) -> str:
    """Empty if no one else could open it."""
    return settings.LABCAL_URL + path if is_usable() else ""


def advice() -> str:
    """Empty if nothing is wrong."""
    text = gettext(
        "labcal's address, %(address)s, works only on the computer that runs it. So certificates, labels and e-mails "
        "get no QR code or link, and an issued certificate cannot get one later. To change this, an administrator "
        "sets the environment variable LABCAL_URL to the address that customers will use, such as "
        "https://calibration.example.org, and restarts labcal."
    )
    return "" if is_usable() else text % {"address": settings.LABCAL_URL}
