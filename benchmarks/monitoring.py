"""Ten days of one patient beside one day: memory, alarms and inspect."""

from collections.abc import Iterator

from .measure import Row, analyze, command, fresh, ratio
from .recordings import days, made_up_seizures, true_seizures


def rows() -> Iterator[Row]:
    """Time each command once, in a fresh process."""
    one, ten = (analyze(days(n), "--seizures", true_seizures(n)) for n in (1, 10))
    yield ratio("`analyze`, peak memory: 24 h / limit", one.megabytes, 500, "≤ 1", "MB")
    what = "`analyze`, peak memory: 240 h of one patient / 24 h"
    yield ratio(what, ten.megabytes, one.megabytes, "≤ 1.25", "MB")

    one, ten = (
        analyze(days(n), "--alarms", "--seizures", made_up_seizures(n, 50 * n, 60.0))
        for n in (1, 10)
    )
    what = "`--alarms`: 240 h with 500 seizures / 24 h with 50"
    yield ratio(what, ten.seconds, one.seconds, "≤ 15")

    seizures = made_up_seizures(10, 1000, 5.0)
    cost = fresh(command("inspect", days(10), "--seizures", seizures))
    what = "`inspect`, 240 h with 1000 short seizures / limit"
    yield ratio(what, cost.seconds, 5, "≤ 1")
