import gc

from scripts.catalogues import LOCALE, compile_into


def pytest_sessionstart() -> None:
    """The compiled translations are not committed, and tests must not see stale ones."""
    compile_into(LOCALE)


def pytest_collection_finish() -> None:
    """The modules and tests stay to the end, so the garbage collector need not look through them again."""
    gc.freeze()
