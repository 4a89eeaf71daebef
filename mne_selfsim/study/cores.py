"""How many cores the command line uses unless it is told."""

from joblib import cpu_count

from ..core.memory import memory_limit

MOST_CORES = 8
BYTES_PER_CORE = 1.5e9  # a worker takes about a third of this


def default_n_jobs() -> int:
    """Return the cores that this process may use, as far as the memory allows."""
    return max(1, int(min(cpu_count(), MOST_CORES, memory_limit() / BYTES_PER_CORE)))
