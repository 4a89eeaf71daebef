"""The findings as one self-contained HTML page, and as one table."""

from collections import Counter
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from .. import markup
from ..files import atomic_path
from .findings import DIFFERS, FAIL, PASS, Findings, Row

PACKAGES = ("mne-selfsim", "numpy", "scipy", "PyWavelets")
COLUMNS = ["what", "paper", "ours", "error", "rule", "verdict", "note"]
RULES = (
    "The error is our Monte Carlo standard error. A printed number is matched if ours "
    "is within three standard errors of the difference, plus its rounding. A claim "
    "made in words is held to the range shown, give or take three of our standard "
    "errors. A figure that misses its rule in a way that is documented “differs”; it "
    "fails if it leaves the range in which it is known to lie."
)


def tally(rows: list[Row]) -> str:
    """Count the verdicts, in words."""
    counts = Counter(row.verdict for row in rows)
    known = f", {counts[DIFFERS]} differ as documented" if counts[DIFFERS] else ""
    return f"{counts[PASS]} pass{known}, {counts[FAIL]} fail"


def write_page(path: Path, studies: dict[str, Findings], effort: str) -> None:
    """Write the report, and close its figures."""
    rows = [row for findings in studies.values() for row in findings.rows]
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    parts = [
        markup.paragraph(f"{tally(rows)}. Effort: {effort}. {versions}."),
        *(
            markup.paragraph(f"{FAIL}: {r.what}", "warning")
            for r in rows
            if r.verdict == FAIL
        ),
        markup.paragraph(RULES, "aside"),
        markup.bullets(f"{s.title}: {tally(s.rows)}" for s in studies.values()),
        *(part for findings in studies.values() for part in _section(findings)),
    ]
    with atomic_path(path) as scratch:
        markup.write_page(scratch, "Validation on simulated data", parts)


def write_table(path: Path, studies: dict[str, Findings]) -> None:
    """Write every row as CSV."""
    tables = {name: _table(findings.rows) for name, findings in studies.items()}
    table = pd.concat(tables, names=["study"]).reset_index("study")
    with atomic_path(path) as scratch:
        table.to_csv(scratch, index=False, float_format="%.5g", encoding="utf-8-sig")


def _table(rows: list[Row]) -> pd.DataFrame:
    cells = [
        (r.what, r.paper, r.ours.value, r.ours.error, r.rule, r.verdict, r.note)
        for r in rows
    ]
    return pd.DataFrame(cells, columns=COLUMNS)


def _section(findings: Findings) -> Iterator[str]:
    yield markup.heading(findings.title)
    yield markup.paragraph(findings.setting)
    rows = _table(findings.rows)
    rows["verdict"] = rows["verdict"].astype(object).map(markup.badge)
    yield markup.table(rows, {name: name.capitalize() for name in COLUMNS})
    for caption, figure in findings.figures.items():
        yield markup.picture(figure, caption)
        plt.close(figure)
    for caption, table in findings.tables.items():
        yield markup.paragraph(f"{caption}:")
        yield markup.table(table, {name: name for name in table}, limit=len(table))
