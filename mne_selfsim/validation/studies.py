"""The list of studies. Each is a function ``name(runner) -> StudyReport``."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .runner import Runner
    from .study_report import StudyReport

MODULES = {  # imported when needed, so that --help answers at once
    "lucas2024": ("existence", "repulsion", "estimators", "mixing"),
    "wendt2019": ("correction",),
    "lucas2022": ("counting",),
    "bootstrap": ("coverage", "windows"),
    "invariant": ("invariance",),
    "amblard2011": ("identification", "normality", "network"),
    "shift_test": ("drift", "level", "verdicts"),
    "checks": ("timing", "confounds"),
    "pooling": ("cohort",),
    "lucas2023": ("detector",),
    "muscle": ("muscle",),
    "persons": ("splits", "trials"),
    "alarms": ("alarms",),
}
STUDIES = {study: module for module, studies in MODULES.items() for study in studies}


def run_study(name: str, runner: "Runner") -> "StudyReport":
    """Run one study."""
    module = importlib.import_module(f"{__package__}.{STUDIES[name]}")
    return getattr(module, name)(runner)
