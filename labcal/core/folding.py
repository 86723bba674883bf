"""Comparing text alike on SQLite, which knows the case of ASCII only, and on PostgreSQL, which follows its locale.

Two names or addresses are the same if they differ only in case: `caseless`. A search also ignores accents: `folded`.
Django's `iexact` and `icontains` serve for neither. On PostgreSQL they even take the dotless ı for an i.
"""

import re
import unicodedata
from typing import Any, TypeVar

from django.db import connection, models

M = TypeVar("M", bound=models.Model)

FUNCTION = "labcal_folded"
ACCENTS = "[\u0300-\u036f]"
# Letters that Unicode does not take apart into a plain letter and an accent.
PLAIN_LETTERS = {"ß": "ss", "ı": "i", "ł": "l", "ø": "o", "đ": "d", "ς": "σ"}

_accents, _plain_letters = re.compile(ACCENTS), str.maketrans(PLAIN_LETTERS)


def caseless(text: str) -> str:
    # At the end of a word a capital sigma has another small form.
    return unicodedata.normalize("NFKC", text).lower().replace("ς", "σ")


def folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    return _accents.sub("", unicodedata.normalize("NFKD", text)).lower().translate(_plain_letters)


def with_same(records: models.QuerySet[M], field: str, text: str) -> list[M]:
    """The records whose field holds this text, apart from case."""
    alike = records.filter(**{f"{field}__folded": text})
    return [record for record in alike if caseless(getattr(record, field)) == caseless(text)]


@models.CharField.register_lookup
@models.TextField.register_lookup
class Folded(models.Transform):
    """As in `name__folded__contains="são"`."""

    lookup_name = "folded"
    function = FUNCTION
    bilateral = True


def add_to_sqlite(connection: Any, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(FUNCTION, 1, lambda text: text and folded(text), deterministic=True)


def add_to_postgresql(**signal: Any) -> None:
    """After migrations."""
    if connection.vendor == "postgresql":
        connection.cursor().execute(
            f"CREATE OR REPLACE FUNCTION {FUNCTION}(text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE "
            f"AS $$ SELECT {postgresql_expression()} $$"
        )


def postgresql_expression() -> str:
    """`folded` in SQL. Without ICU, the database's own locale has to know the case of letters beyond ASCII."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT getdatabaseencoding(), count(*) FROM pg_collation WHERE collname = 'und-x-icu'")
        encoding, has_icu = cursor.fetchone()
    if encoding != "UTF8":
        return "lower($1)"
    bare = f"regexp_replace(normalize($1, NFKD), '{ACCENTS}', '', 'g')"
    plain = f'lower({bare} COLLATE "und-x-icu") COLLATE "C"' if has_icu else f'lower({bare}) COLLATE "C"'
    # translate() takes several times as long.
    for marked, letters in PLAIN_LETTERS.items():
        plain = f"replace({plain}, '{marked}', '{letters}')"
    is_ascii = "octet_length($1) = length($1)"
    return f'CASE WHEN {is_ascii} THEN lower($1 COLLATE "C") ELSE {plain} END COLLATE "default"'
