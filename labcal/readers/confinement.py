"""Lets a process end itself, and nothing else, when it takes too much memory or time."""

import os
import sys
import threading
import time

OUT_OF_MEMORY, OUT_OF_TIME = 71, 72  # exit statuses
_WATCH_SECONDS = 0.005

if sys.platform == "win32":
    import ctypes

    class _MemoryCounters(ctypes.Structure):
        """PROCESS_MEMORY_COUNTERS. The last of its sizes is the peak of committed memory."""

        _fields_ = (("length", ctypes.c_uint32), ("faults", ctypes.c_uint32), ("sizes", ctypes.c_size_t * 8))

    def _peak_bytes() -> int:
        this_process, counters = ctypes.c_void_p(-1), _MemoryCounters()
        ctypes.windll.kernel32.K32GetProcessMemoryInfo(this_process, ctypes.byref(counters), ctypes.sizeof(counters))
        return counters.sizes[7]

else:
    import resource

    def _peak_bytes() -> int:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def confine(most_bytes: int, most_seconds: float) -> None:
    """Linux refuses a vast allocation before any of it is filled. Other systems rely on the watch."""
    watch(most_bytes, most_seconds)
    if sys.platform != "win32":
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # Rust aborts when it is refused
    if sys.platform == "linux":
        present, ceiling = resource.getrlimit(resource.RLIMIT_AS)
        if present == resource.RLIM_INFINITY or present > most_bytes:
            resource.setrlimit(resource.RLIMIT_AS, (most_bytes, ceiling))


def watch(most_bytes: int, most_seconds: float) -> None:
    """Native code is watched only while it releases the GIL, as calamine does while it loads."""
    inherited = _peak_bytes()  # a new process may start with its parent's peak

    def keep_watching() -> None:
        try:
            while _peak_bytes() - inherited <= most_bytes:
                if time.process_time() > most_seconds:
                    os._exit(OUT_OF_TIME)
                time.sleep(_WATCH_SECONDS)
        except MemoryError:
            pass
        os._exit(OUT_OF_MEMORY)

    threading.Thread(target=keep_watching, daemon=True).start()
