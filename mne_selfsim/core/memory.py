"""How much memory this process may use, and a refusal before it runs out."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from ..errors import InputError

# Where a container states its limit, under version 2 and version 1 of cgroups.
CONTAINER_LIMITS = (
    Path("/sys/fs/cgroup/memory.max"),
    Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
)
SMALL = 50e6  # bytes, which are granted without a look


def memory_limit() -> float:
    """Return the bytes that the machine, a container and ``ulimit -v`` allow."""
    if sys.platform == "win32":
        return math.inf
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    limits = [page * os.sysconf("SC_PHYS_PAGES")]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(path.read_text()))
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        with suppress(OSError):  # the libraries have taken part of it already
            address_space -= page * int(Path("/proc/self/statm").read_text().split()[0])
        limits.append(max(address_space, 0))
    return min(limits)


def check_memory(n_bytes: float, what: str, remedy: str) -> None:
    """Raise if something would need more memory than there is."""
    if n_bytes > SMALL and n_bytes > (limit := memory_limit()):
        raise InputError(
            f"{what} would need about {n_bytes / 1e9:.3g} GB of memory, and "
            f"{limit / 1e9:.3g} GB are available. {remedy}"
        )
