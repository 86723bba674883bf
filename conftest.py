import gc
import sys

import pytest

from scripts.catalogues import LOCALE, compile_into

# pytest drops it from sys.modules when it loads a folder's own conftest.
THIS_PLUGIN = sys.modules[__name__]


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config: pytest.Config) -> int:
    """Runs the whole session from one vast frame, for which Python takes a block with room for all later frames.

    It otherwise takes 16 kB at a time from the system and hands each back on return. At the depth of a template
    within a test, that is a fifth of a page's time.
    """

    def run() -> int:
        return config.pluginmanager.subset_hook_caller("pytest_cmdline_main", [THIS_PLUGIN])(config=config)

    run.__code__ = run.__code__.replace(co_stacksize=2**17)
    return run()


def pytest_sessionstart() -> None:
    """The compiled translations are not committed, and tests must not see stale ones."""
    compile_into(LOCALE)


def pytest_collection_finish() -> None:
    """The modules and tests stay to the end, so the garbage collector need not look through them again."""
    gc.freeze()
