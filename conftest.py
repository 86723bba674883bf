import gc
import sys

from scripts.catalogues import LOCALE, compile_into

# Even where PYTHONDONTWRITEBYTECODE is set: each process that a test starts would compile labcal anew.
sys.dont_write_bytecode = False


def pytest_sessionstart() -> None:
    """The compiled translations are not committed, and tests must not see stale ones."""
    compile_into(LOCALE)


def pytest_collection_finish() -> None:
    """The modules and tests stay to the end, so the garbage collector need not look through them again."""
    gc.freeze()
