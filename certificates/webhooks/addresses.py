"""Where a webhook may send to. Nothing here opens a connection."""

import ipaddress
import re
import socket
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address
from typing import Any
from urllib.parse import quote, urlsplit

from django.conf import settings
from django.core import checks
from django.utils.translation import gettext

from labcal.messages import Refused

Address = IPv4Address | IPv6Address

NAT64 = ipaddress.IPv6Network("64:ff9b::/96")
# IETF protocol assignments, of which Python before 3.11.10 takes most for public.
SPECIAL = ipaddress.IPv4Network("192.0.0.0/24")


@dataclass(frozen=True)
class Target:
    is_tls: bool
    host: str
    port: int
    path: str


def target_of(url: str) -> Target:
    malformed = Refused(gettext("Enter a full address that starts with https:// or http://."), "url")
    try:
        parts = urlsplit(url)
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise malformed from None
    is_plain = url.isprintable() and " " not in url and re.fullmatch(r"[a-z0-9._:-]{1,253}", host)
    if parts.scheme not in ("http", "https") or port == 0 or not is_plain:
        raise malformed
    if "@" in parts.netloc:
        raise Refused(gettext("Do not include a username or password. The signature identifies the sender."), "url")
    is_tls = parts.scheme == "https"
    path = quote((parts.path or "/") + (parts.query and f"?{parts.query}"), safe="/?%:@!$&'()*+,;=[]")
    return Target(is_tls, host, port or (443 if is_tls else 80), path)


def require_plausible(target: Target) -> None:
    """What can be told when a webhook is saved. A name is judged each time that it is resolved."""
    try:
        address = ipaddress.ip_address("127.0.0.1" if target.host == "localhost" else target.host)
    except ValueError:
        return
    _require_allowed(address)


def resolve(host: str, port: int) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def checked_addresses(target: Target) -> list[Address]:
    """Asks once. Connect to these and not to the name, which may lead elsewhere by then."""
    found = [ipaddress.ip_address(text) for text in dict.fromkeys(resolve(target.host, target.port))]
    for address in found:
        _require_allowed(address)
    return found


def _require_allowed(address: Address) -> None:
    reached = _unwrapped(address)
    allowed = (ipaddress.ip_network(text.strip()) for text in settings.LABCAL_WEBHOOK_NETWORKS)
    if not _is_public(reached) and not any(reached in network for network in allowed):
        text = gettext(
            "%(address)s is not a public address. To send there, list its network in LABCAL_WEBHOOK_NETWORKS."
        )
        raise Refused(text % {"address": address}, "url")


def _unwrapped(address: Address) -> Address:
    """The IPv4 address that an IPv6 one stands for, if it does."""
    if isinstance(address, IPv4Address):
        return address
    if address in NAT64:
        return IPv4Address(address.packed[-4:])
    return address.ipv4_mapped or address.sixtofour or address


def _is_public(address: Address) -> bool:
    is_special = address.is_site_local if isinstance(address, IPv6Address) else address in SPECIAL
    return address.is_global and not (is_special or address.is_multicast or address.is_reserved)


@checks.register()
def check_networks(**options: Any) -> list[checks.CheckMessage]:
    try:
        for text in settings.LABCAL_WEBHOOK_NETWORKS:
            ipaddress.ip_network(text.strip())
    except ValueError as error:
        hint = "Give networks or addresses separated by commas, such as 10.1.0.0/16,192.168.0.7."
        return [checks.Error(f"LABCAL_WEBHOOK_NETWORKS: {error}", hint, id="webhooks.E001")]
    return []
