"""From a click on a window to its EEG, in the viewer. It needs Chromium and 7 GB."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import mne_selfsim as ms

from .measure import Row, ratio

HOURS, N_CLICKS = 156, 30
TARGET = 0.5  # seconds
# The time runs from the release of the button until a frame has been drawn.
STOPWATCH = """() => {
  addEventListener("pointerup", (event) => {
    window.clickedAt = event.timeStamp;
    window.milliseconds = null;
  }, true);
  const stop = () => { window.milliseconds = performance.now() - clickedAt; };
  document.querySelector(".report").addEventListener(
    "eeg-shown", () => requestAnimationFrame(() => setTimeout(stop)));
}"""


def rows() -> Iterator[Row]:
    """Click at random in the timeline of a simulated week, at each window length."""
    with tempfile.TemporaryDirectory() as folder:
        patient, out = Path(folder, "sim01"), Path(folder, "out")
        ms.simulate_patient(patient, hours=HOURS, n_files=HOURS, n_seizures=20)
        ms.analyze(patient, out)
        command = [sys.executable, "-m", "mne_selfsim", "view", out, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as viewer:
            try:
                yield from _visit(viewer.stdout.readline().split()[-1])
            finally:
                viewer.terminate()


def _visit(address: str) -> Iterator[Row]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 657})
        page.goto(address)
        page.wait_for_selector(".live .trace", state="attached")
        page.evaluate(STOPWATCH)
        rng = np.random.default_rng(0)
        for length in ("16 s", "120 s"):
            page.select_option("[name=length]", length)
            seconds = [_click(page, x) for x in rng.uniform(130, 1300, N_CLICKS)]
            for name, summary in (("median", np.median), ("slowest", np.max)):
                what = f"Viewer, {HOURS} h, {length} windows: {name} click / {TARGET} s"
                yield ratio(what, summary(seconds), TARGET, "≤ 1")


def _click(page: Page, x: float) -> float:
    page.locator(".stage").click(position={"x": x, "y": 120})
    waited = page.wait_for_function("() => window.milliseconds", polling=100)
    return waited.json_value() / 1000
