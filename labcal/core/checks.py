"""System checks of the environment variables. Each start runs them, and so does `labcal check`."""

import ipaddress
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any
from urllib.parse import SplitResult, urlsplit

from django.conf import settings
from django.core import checks

from labcal.datadir import KEY_FILES
from labcal.environment import variable, yields_to

LOOPBACK = ("localhost", "127.0.0.1", "::1")
SHORTEST_KEY = 32


def _parts(url: str, *schemes: str) -> SplitResult | None:
    try:
        parts = urlsplit(url)
        _ = parts.port  # Raises if it is no port number.
    except ValueError:
        return None
    return parts if parts.scheme in schemes and parts.hostname else None


def _address() -> Iterator[checks.CheckMessage]:
    url = _parts(settings.LABCAL_URL, "http", "https")
    if not url or url.path or url.query or url.fragment or url.username:
        hint = "Write it as https://calibration.example.org, with no path. labcal needs a host name of its own."
        yield checks.Error("LABCAL_URL is not the address of a site.", hint, id="labcal.E001")
    elif settings.DEBUG and url.hostname not in LOOPBACK:
        text = "LABCAL_DEBUG would show settings and records to anyone who causes an error."
        yield checks.Error(text, "Unset it where other computers are served.", id="labcal.E002")


def _proxy() -> Iterator[checks.CheckMessage]:
    if settings.LABCAL_TRUSTED_PROXY not in ("", "*"):
        try:
            ipaddress.ip_address(settings.LABCAL_TRUSTED_PROXY)
        except ValueError:
            hint = "Give the reverse proxy's one IP address, or * if nothing else can reach labcal."
            yield checks.Error("LABCAL_TRUSTED_PROXY is not an IP address.", hint, id="labcal.E003")


def _broker() -> Iterator[checks.CheckMessage]:
    url = settings.CELERY_BROKER_URL
    if url and not url.startswith("redis+socket://") and not _parts(url, "redis", "rediss"):
        hint = "Write it as redis://HOST:PORT/0, or leave it unset to run tasks in the server."
        yield checks.Error("CELERY_BROKER_URL is not the address of a Redis.", hint, id="labcal.E004")


def _files() -> Iterator[checks.CheckMessage]:
    if not settings.LABCAL_FILES_URL:
        return
    if not (url := _parts(settings.LABCAL_FILES_URL, "s3")) or url.username or url.port:
        hint = "Write it as s3://BUCKET/PREFIX. The server goes in AWS_ENDPOINT_URL, the key in AWS_ACCESS_KEY_ID."
        yield checks.Error("LABCAL_FILES_URL does not name a bucket.", hint, id="labcal.E005")
    if not find_spec("storages") or not find_spec("boto3"):
        hint = "Install labcal with its extra: pip install '.[s3]'."
        yield checks.Error("LABCAL_FILES_URL needs django-storages and boto3.", hint, id="labcal.E006")


def _keys() -> Iterator[checks.CheckMessage]:
    if len(settings.SECRET_KEY) < SHORTEST_KEY:
        hint = "Unset it to have one generated, or give the output of `openssl rand -hex 32`."
        yield checks.Error("LABCAL_SECRET_KEY is short enough to be guessed.", hint, id="labcal.E007")
    # Only a warning: a trail that it has sealed can be checked with no other key.
    if len(settings.LABCAL_AUDIT_KEY) < SHORTEST_KEY:
        hint = "If the laboratory has no records yet, unset it to have one generated."
        yield checks.Warning("LABCAL_AUDIT_KEY is short enough to be guessed.", hint, id="labcal.W001")
    for name, file in KEY_FILES.items():
        if yields_to(settings.DATA_DIR / file, variable(name)):
            text = f"{name} is not used: it starts with $, and the data folder has another key in {file}."
            hint = "Unset it. If the laboratory has no records yet, you can delete that file instead."
            yield checks.Warning(text, hint, id="labcal.W002")


@checks.register("labcal")
def environment(**_: Any) -> list[checks.CheckMessage]:
    return [*_address(), *_proxy(), *_broker(), *_files(), *_keys()]
