"""exFAT and many network shares have no hard links."""

import errno
import os
import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from labcal import datadir


@pytest.fixture
def secret_file(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    return tmp_path / "keys" / "secret"


def test_a_secret_needs_no_hard_link(secret_file):
    secret = datadir.generated_secret(secret_file)
    assert len(secret) == 64
    assert datadir.generated_secret(secret_file) == secret
    assert list(secret_file.parent.iterdir()) == [secret_file]
    assert secret_file.stat().st_mode & 0o777 == 0o600


def test_starts_that_come_together_get_one_secret(secret_file, monkeypatch):
    together, made, generate = threading.Barrier(4), [], secrets.token_urlsafe

    def once_all_could_be_here(length):
        with suppress(threading.BrokenBarrierError):
            together.wait(0.2)
        made.append(generate(length))
        return made[-1]

    monkeypatch.setattr(secrets, "token_urlsafe", once_all_could_be_here)
    with ThreadPoolExecutor(together.parties) as threads:
        found = set(threads.map(datadir.generated_secret, [secret_file] * together.parties))
    assert [*found] == made == [secret_file.read_text()]
