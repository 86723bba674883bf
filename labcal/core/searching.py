"""Finding words in a model's `search_fields` apart from case and accents, and PostgreSQL's indexes for that."""

import hashlib
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps
from django.db import DatabaseError, connection, transaction
from django.db.models import BooleanField, ExpressionWrapper, Q

from labcal.core import folding

logger = logging.getLogger(__name__)

MOST_WORDS = 10
# A word is rare if it occurs no more often than this. A trigram index cannot find one of under three letters.
RARE, SHORTEST = 2000, 3
PREFIX = "labcal_search_"


def matching(records: Any, text: str) -> Any:
    """No index serves "in this table or in that one", so the records with a rare word are looked up table by table."""
    model, words = records.model, text.split()[:MOST_WORDS]
    each_somewhere = each_in_any(model.search_fields, words)
    if model.is_numerous and connection.vendor == "postgresql":
        # Numbers are the likeliest to be rare, and then the first word of a name.
        long_enough = [word for word in words if len(word) >= SHORTEST]
        for word in sorted(long_enough, key=str.isalpha)[:3]:
            if len(found := _some_with(model, word, words)) <= RARE:
                sure = {pk for pk, has_all in found if has_all}
                unsure = {pk for pk, _ in found} - sure
                if unsure:
                    return records.filter(Q(pk__in=sure) | each_somewhere, pk__in=sure | unsure)
                return records.filter(pk__in=sure)
    return records.filter(each_somewhere)


def each_in_any(lookups: Iterable[str], words: list[str]) -> Q:
    return Q(*(_in_any(lookups, word) for word in words))


def _in_any(lookups: Iterable[str], word: str) -> Q:
    return Q(*((f"{lookup}__folded__contains", word) for lookup in lookups), _connector=Q.OR)


def _by_relation(model: Any) -> dict[str, list[str]]:
    grouped = defaultdict(list)
    for lookup in model.search_fields:
        grouped[lookup.rpartition("__")[0]].append(lookup)
    return grouped


def _some_with(model: Any, word: str, words: list[str]) -> list[tuple[int, bool]]:
    """The ids of records with the word, each with whether the table where it stands has all the words."""

    def in_one_table(lookups: list[str]) -> Any:
        has_all = ExpressionWrapper(each_in_any(lookups, words), BooleanField())
        return model._base_manager.filter(_in_any(lookups, word)).order_by().values_list("pk", has_all)

    first, *others = map(in_one_table, _by_relation(model).values())
    return list(first.union(*others, all=True)[: RARE + 1])


def _searched_fields() -> Iterator[Any]:
    model: Any
    for model in apps.get_models():
        for lookup in model.search_fields if getattr(model, "is_numerous", False) else ():
            *relations, name = lookup.split("__")
            owner = model
            for relation in relations:
                owner = owner._meta.get_field(relation).related_model
            if owner.is_numerous:
                yield owner._meta.get_field(name)


def _declared() -> dict[str, str]:
    """By its name, the definition of one index for each table, on the expressions that a search compares."""
    columns = defaultdict(set)
    for field in _searched_fields():
        columns[field.model._meta.db_table].add(f'{folding.FUNCTION}("{field.column}") gin_trgm_ops')
    # Without fastupdate there is no list of recent rows that each search must read through.
    made = [
        f'"{table}" USING gin ({", ".join(sorted(each))}) WITH (fastupdate = off)' for table, each in columns.items()
    ]
    # An index holds what the function gave when it was made, so another function needs another index.
    function = folding.postgresql_expression()
    return {PREFIX + hashlib.sha256(f"{each} {function}".encode()).hexdigest()[:12]: each for each in made}


def install_indexes(**signal: Any) -> None:
    """After migrations. Without the extension pg_trgm, or the right to add it, a search only takes longer."""
    if connection.vendor != "postgresql":
        return
    declared = _declared()
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            cursor.execute("SELECT relname FROM pg_class WHERE relkind = 'i' AND pg_table_is_visible(oid)")
            installed = {name for (name,) in cursor.fetchall() if name.startswith(PREFIX)}
            for name in installed - declared.keys():
                cursor.execute(f'DROP INDEX "{name}"')
            for name in declared.keys() - installed:
                cursor.execute(f'CREATE INDEX "{name}" ON {declared[name]}')
    except DatabaseError as error:
        logger.warning("Searches will be slow in a large laboratory, because their indexes were not made: %s", error)
