"""Our CSV writer gives pandas' bytes."""

import numpy as np
import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from mne_selfsim.report.csv import write_csv

ROW = st.tuples(
    st.floats() | st.floats(-2, 2),
    st.none() | st.integers(-(2**62), 2**62),
    st.none() | st.text('a1 ,"\né'),
    st.booleans(),
)


@given(rows=st.lists(ROW, max_size=20))
@example(rows=[(x, 0, "", True) for x in (1e-4, 9.9e-5, 1e16, 1e16 - 2, -0.0, 1e15)])
def test_the_bytes_are_those_of_pandas(tmp_path_factory, rows):
    types = {"x": float, "n": "Int64", "text": object, "ok": bool}
    table = pd.DataFrame(rows, columns=list(types), dtype=object).astype(types)
    path = tmp_path_factory.mktemp("csv") / "table.csv"
    write_csv(table[:3], path)
    write_csv(table[3:], path, append=True)
    assert path.read_bytes() == table.to_csv(index=False).encode()


def test_numbers_of_every_size_come_back_exactly(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.normal(size=50_000) * 10.0 ** rng.integers(-8, 20, 50_000)
    write_csv(pd.DataFrame({"x": x}), tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text(encoding="utf-8").split()[1:] == list(
        map(repr, x.tolist())
    )
