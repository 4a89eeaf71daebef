"""The tables, the figures and the page of ``mne-selfsim reproduce``."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..stats.detector import DetectorOptions
from ..stats.distances import StateLengths
from ..stats.lucas2023 import PUBLISHED_COUNTS, Case, auc_table, mean_table
from ..viz.detector import plot_roc
from .csv import write_csv
from .figures import draw
from .render import write_page
from .tables import Writer, marked

PAGE = "reproduction.html"


@dataclass(frozen=True, eq=False)
class Reproduction:
    """The authors' study of some patients, with our own verdicts on them."""

    page: Path
    cases: dict[str, Case]
    reports: dict[str, str]  # where each patient's report is, as seen from the page
    verdicts: pd.DataFrame  # ours, of preictal against interictal
    checks: pd.DataFrame
    failures: dict[str, str]
    options: DetectorOptions
    seed: int

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per patient and estimator, with our verdict and checks."""
        table = auc_table(self.cases)
        for verdict in self.verdicts.itertuples():
            rows = table["patient"] == verdict.patient
            table.loc[rows, "verdict"] = verdict.verdict
            table.loc[rows, "conclusion"] = verdict.conclusion
        for check in self.checks.itertuples():
            rows = table["patient"] == check.patient
            table.loc[rows, f"check_{check.check}"] = check.outcome
        return table

    @cached_property
    def means(self) -> pd.DataFrame:
        """A row per estimator and group of patients."""
        return mean_table(self.cases)

    @property
    def simulated(self) -> list[str]:
        """The patients whose data is simulated."""
        cases = self.cases.items()
        return [name for name, case in cases if case.comparison.selfsim.simulated]


def reproduction_writers(reproduction: Reproduction) -> dict[str, Writer]:
    """Return a writer for each file, by its name."""
    tests = pd.concat(
        {
            name: case.comparison.to_data_frame()
            for name, case in reproduction.cases.items()
        },
        names=["patient"],
    )
    tables = {
        "reproduction.csv": reproduction.table,
        "reproduction-means.csv": reproduction.means,
        "reproduction-tests.csv": tests.reset_index("patient"),
    }
    data = ""
    if reproduction.simulated:
        is_all = len(reproduction.simulated) == len(reproduction.cases)
        data = "simulated" if is_all else "partly simulated"
    writers: dict[str, Writer] = {
        name: partial(write_csv, marked(table, data)) for name, table in tables.items()
    }
    for patient, case in reproduction.cases.items():
        if not case.performances:
            continue
        plots: dict[str, Callable[..., Any]] = {
            "roc": partial(plot_roc, case),
            "p-values": case.comparison.plot,
            "distributions": case.comparison.plot_distributions,
        }
        for name, image in draw(plots.items(), "svg").items():
            writers[f"figures/{patient}-{name}"] = partial(Path.write_bytes, data=image)
    writers[PAGE] = partial(
        write_page,
        template="reproduction.html.jinja",
        title="The study of Lucas et al. (2023), repeated",
        reproduction=reproduction,
        published_counts=PUBLISHED_COUNTS,
        default_lengths=StateLengths(),
    )
    return writers
