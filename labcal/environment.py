"""Reading the environment variables that settings come from."""

import os
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from labcal.datadir import KEY_FILES, generated_secret


def variable(name: str) -> str:
    """Its value. `$OTHER` stands for another variable's if that is set; django-environ would drop it otherwise."""
    value, seen = os.environ.get(name, ""), {name}
    while value.startswith("$") and (other := value.lstrip("$")) in os.environ and other not in seen:
        value = os.environ[other]
        seen.add(other)
    return value


def names(name: str) -> list[str]:
    return [each.strip() for each in variable(name).split(",") if each.strip()]


def key(name: str, folder: Path) -> str:
    given, file = variable(name), folder / KEY_FILES[name]
    return given if given and not yields_to(file, given) else generated_secret(file)


def yields_to(file: Path, given_key: str) -> bool:
    """labcal 0.1.0 ignored a key that starts with $ and generated one, which a laboratory then has to keep."""
    return given_key.startswith("$") and file.exists() and file.read_text().strip() != given_key


def verifying(broker_url: str) -> str:
    """Unless a rediss:// address says otherwise, kombu accepts any certificate."""
    if not broker_url.lower().startswith("rediss://"):
        return broker_url
    given = dict(parse_qsl(broker_url.partition("?")[2]))
    is_turned_off = given.get("ssl_cert_reqs") in ("none", "CERT_NONE")
    options = {"ssl_cert_reqs": "required", "ssl_check_hostname": str(not is_turned_off).lower()} | given
    return f"{broker_url.partition('?')[0]}?{urlencode(options)}"
