"""The windows that each state loses to faults in the recording."""

from collections import Counter

import pandas as pd

from ..features.selfsim import SelfSim
from ..notes import Note
from ..wording import some
from .states import UNLABELLED, state_order

UNEVEN = 0.1  # between two states' shares of unusable windows


def lost_windows(selfsim: SelfSim, labels: pd.Series) -> pd.DataFrame:
    """Count the unusable windows of each state, by the kind of their reason."""
    states = labels.to_numpy(object, na_value=UNLABELLED)
    is_lost = ~selfsim.metadata["ok"].to_numpy()
    reasons = selfsim.metadata["reason"].to_numpy()
    rows = []
    for state in dict.fromkeys([*state_order(labels), UNLABELLED]):
        in_state = states == state
        kinds = Counter(text.partition(":")[0] for text in reasons[in_state & is_lost])
        rows += [(state, kind, n, in_state.sum()) for kind, n in kinds.most_common()]
    table = pd.DataFrame(rows, columns=["state", "reason", "n_lost", "n_windows"])
    return table.assign(share=table["n_lost"] / table["n_windows"])


def uneven_loss_note(selfsim: SelfSim, labels: pd.Series) -> Note | None:
    """Warn if a state loses far more of its windows than another."""
    sizes = {state: n for state, n in labels.value_counts().items() if n}
    if not sizes:
        return None
    lost = lost_windows(selfsim, labels)
    by_state = {state: lost[lost["state"] == state] for state in sizes}
    n_lost = {state: rows["n_lost"].sum() for state, rows in by_state.items()}
    shares = {state: n_lost[state] / sizes[state] for state in sizes}
    least = min(shares, key=lambda state: shares[state])
    uneven = [
        f"{n_lost[state]} of {sizes[state]} {state} ({some(rows['reason'])})"
        for state, rows in by_state.items()
        if n_lost[state] > 1 and shares[state] >= shares[least] + UNEVEN
    ]
    if not uneven:
        return None
    return Note(
        "windows",
        f"Windows of {selfsim.parameters['duration']:g} s are lost unevenly: "
        f"{' and '.join(uneven)}, but {n_lost[least]} of {sizes[least]} {least}. Those "
        "that remain may not be typical of their state, which biases the comparison.",
    )
