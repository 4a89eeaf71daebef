"""The built-in measures. A new one is a module with a ``Measure``, listed here."""

from collections.abc import Collection, Iterable

from ..errors import InputError
from .cross import CROSS
from .diagram import M_BC, M, U
from .invariant import M_INV
from .leaders import C2
from .sources import U_SOURCE

ESTIMATORS = {
    measure.name: measure for measure in (U, M, M_BC, M_INV, U_SOURCE, C2, CROSS)
}
# Sources are learnt from many windows; the rest need only the window at hand.
OF_ONE_WINDOW = [name for name, m in ESTIMATORS.items() if m.components != "source"]


def check_estimators(
    estimators: str | Iterable[str], known: Collection[str] = ESTIMATORS
) -> tuple[str, ...]:
    """Return the names of one or more of the known estimators."""
    names = (estimators,) if isinstance(estimators, str) else tuple(estimators)
    if not names or any(name not in known for name in names):
        elsewhere = [name for name in names if name in ESTIMATORS.keys() - set(known)]
        message = f"The estimators are {', '.join(known)}, not {estimators!r}."
        if elsewhere:
            message += f" compute_selfsim gives {', '.join(elsewhere)}."
        raise InputError(message)
    return tuple(dict.fromkeys(names))
