from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """Other people's recordings and reference values, read in place."""
    if not SHARED.is_dir():
        pytest.skip("needs the real recordings in ../shared/data, which we do not ship")
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where the real data is at hand, a test of it must not slip away as a skip."""
    report = yield
    if report.skipped and "shared" in item.fixturenames and SHARED.is_dir():
        report.outcome = "failed"
        report.longrepr = f"Skipped, though the real data is here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
