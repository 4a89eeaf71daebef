"""The result of analyze."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ..stats.persons.result import GroupComparison
from . import terminal
from .findings import Findings, stacked


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What :func:`analyze` did, for one patient or a cohort.

    Attributes
    ----------
    report : pathlib.Path
        The page to open: ``report.html``, or a cohort's ``index.html``.
    failures : dict
        Why each unreadable file or patient failed.
    cohort_tests : pandas.DataFrame | None
        How many persons show each difference, which way, and by which estimator. None
        for one patient.
    pooled_tests : pandas.DataFrame | None
        A cohort's table from :func:`compare_cohort`. None for one patient.
    pooled_alarms : pandas.DataFrame | None
        A cohort's table from :func:`pool_alarms`, if alarms were asked for.
    groups : GroupComparison | None
        A cohort's tests with persons as the unit, as from :func:`compare_groups`. They
        compare what the design names, or else the states.

    Examples
    --------
    >>> study = ms.analyze("demo/sim01", "results", duration=16.0, verbose=False)
    >>> study.patients
    ['sim01']
    """

    report: Path
    failures: dict[str, str]
    cohort_tests: pd.DataFrame | None = None
    _patients: dict[str, Findings] = field(default_factory=dict)
    pooled_tests: pd.DataFrame | None = None
    pooled_alarms: pd.DataFrame | None = None
    groups: GroupComparison | None = None

    @property
    def patients(self) -> list[str]:
        """The names of the patients that were analysed."""
        return list(self._patients)

    def summary(self) -> pd.DataFrame:
        """Return the verdicts.

        Returns
        -------
        table : pandas.DataFrame
            :meth:`Comparison.summary` for each ``patient`` and ``duration``.
            ``p_adjusted`` allows for all of a patient's pairs and window lengths.
        """
        return stacked(self._patients, "summary")

    def checks(self) -> pd.DataFrame:
        """Return what else could explain each difference.

        Returns
        -------
        table : pandas.DataFrame
            :meth:`Comparison.checks` for each ``patient`` and ``duration``.
        """
        return stacked(self._patients, "checks")

    def alarms(self) -> pd.DataFrame:
        """Return the scores of the alarms, if they were asked for.

        Returns
        -------
        table : pandas.DataFrame
            :meth:`Alarms.summary` for each ``patient`` and ``task``.
        """
        return stacked(self._patients, "alarms")

    def to_data_frame(self) -> pd.DataFrame:
        """Return every test, with its effect sizes.

        Returns
        -------
        table : pandas.DataFrame
            A row per patient, duration, estimator, pair of states and component.
        """
        return stacked(self._patients, "tests")

    def __repr__(self) -> str:
        return (
            f"<Study | {len(self._patients)} analysed, {len(self.failures)} failures; "
            f"{self.report}>"
        )

    def __str__(self) -> str:
        if self.pooled_tests is None:
            (findings,) = self._patients.values()
            lines = terminal.patient_lines(findings)
        else:
            lines = terminal.cohort_lines(
                self._patients, self.groups, self.pooled_tests, self.pooled_alarms
            )
        lines += [f"Failed: {name}: {why}" for name, why in self.failures.items()]
        return "\n".join([*map(terminal.wrap, lines), f"Report: {self.report}"])
