import atexit
import os
import shutil
import sys
import tempfile

# Never the data folder of a laboratory that runs on this computer.
os.environ["LABCAL_DATA_DIR"] = tempfile.mkdtemp(prefix="labcal-tests-")
atexit.register(shutil.rmtree, os.environ["LABCAL_DATA_DIR"], ignore_errors=True)
os.environ.pop("LABCAL_FILES_URL", None)
# Otherwise each process that a test starts would compile labcal anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# The tests run side by side, and numpy's idle threads would spin on the others' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from labcal.settings import *  # noqa: E402, F403
from labcal.settings import CACHES, DATA_DIR, DATABASES  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that threads lock one another as they do in production.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] = (
        "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF; PRAGMA temp_store=MEMORY"
    )
    DATABASES["default"]["OPTIONS"]["cached_statements"] = 2000
else:
    DATABASES["default"] |= {"CONN_MAX_AGE": 0, "TEST": {"NAME": f"test_labcal_{os.getpid()}"}}
    DATABASES["default"].setdefault("OPTIONS", {})["options"] = "-c synchronous_commit=off"

# Tests without a database clear the cache too.
SHARED_CACHE = CACHES["default"]
CACHES = CACHES | {"default": CACHES["local"]}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# With a loopback address, nothing would get a link.
LABCAL_URL = "http://lab.example.org"
LABCAL_TASK_RUNNER = "manual"
# Otherwise every test client lists all static files anew.
WHITENOISE_AUTOREFRESH = True
