"""The findings as one self-contained HTML page, and as one table."""

import base64
import io
from collections import Counter
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import jinja2
import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ..files import atomic_path
from .findings import DIFFERS, FAIL, PASS, Findings, Row

PACKAGES = ("mne-selfsim", "numpy", "scipy", "PyWavelets")


def tally(rows: list[Row]) -> str:
    """Count the verdicts, in words."""
    counts = Counter(row.verdict for row in rows)
    known = f", {counts[DIFFERS]} differ as documented" if counts[DIFFERS] else ""
    return f"{counts[PASS]} pass{known}, {counts[FAIL]} fail"


def write_page(path: Path, studies: dict[str, Findings], effort: str) -> None:
    """Write the report, and close its figures."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"png": _png, "tally": tally, "html": _html}
    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    page = environment.from_string(source).render(
        studies=studies,
        rows=[row for findings in studies.values() for row in findings.rows],
        effort=effort,
        versions=", ".join(f"{name} {version(name)}" for name in PACKAGES),
    )
    with atomic_path(path) as scratch:
        scratch.write_text(page, encoding="utf-8")


def write_table(path: Path, studies: dict[str, Findings]) -> None:
    """Write every row as CSV."""
    table = pd.DataFrame(
        [
            (
                name,
                r.what,
                r.paper,
                r.ours.value,
                r.ours.error,
                r.rule,
                r.verdict,
                r.note,
            )
            for name, findings in studies.items()
            for r in findings.rows
        ],
        columns=["study", "what", "paper", "ours", "error", "rule", "verdict", "note"],
    )
    with atomic_path(path) as scratch:
        table.to_csv(scratch, index=False, float_format="%.5g", encoding="utf-8-sig")


def _png(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    plt.close(figure)
    return base64.b64encode(buffer.getvalue()).decode()


def _html(table: pd.DataFrame) -> str:
    return table.to_html(index=False, border=0, float_format="{:.3g}".format)
