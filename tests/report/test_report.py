import base64
import html
import json
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mne_selfsim as ms
from mne_selfsim.features.selfsim import analysed_extent
from mne_selfsim.report import packing, tables
from mne_selfsim.report.csv import write_csv
from mne_selfsim.report.overview import overview
from mne_selfsim.report.render import _environment
from mne_selfsim.report.timeline import timeline
from mne_selfsim.stats import ranks
from mne_selfsim.stats.tables import PatientTables
from tests.builders import eeg, make_raw, write_edf, write_patient
from tests.report.conftest import SCRIPT


def words(report):
    """The report's own sections as plain text."""
    page = re.sub(r"<script.*?</script>", "", " ".join(report.html), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_has_every_section_and_fills_in_the_methods(study):
    page = study[1].report.read_text(encoding="utf-8")
    text = html.unescape(page)
    for expected in (
        "For research only",
        "This data is simulated",
        "36.8 minutes of simulated EEG in 4 files, with 2 seizures, on 4 channels",
        "16 s: 8 ictal, 31 preictal, 58 interictal, 41 unlabelled",
        "Windows of 120 s",
        "Does the preictal length matter?",
        "db2 wavelet and a regression over octaves 1–2 (10.7–21.3 Hz)",
        "within 30 min before an onset",
        f"mne {mne.__version__}",
        "broken.edf",
    ):
        assert expected in text


def test_no_identity_date_or_path_gets_out(study):
    folder, done = study
    for file in [done.report, *done.report.parent.glob("*.csv")]:
        text = re.sub(
            r"<(script|style).*?</\1>|base64,[^\"]*",
            "",
            file.read_text(encoding="utf-8"),
            flags=re.S,
        )
        for secret in (
            "Secret",
            "JUN-1987",
            "1987-",
            "2011-",
            "-2011",
            "07.03.11",
            str(folder.parent),
        ):
            assert secret not in text, file.name


def test_long_tables_are_worked_in_pieces_with_the_same_result(
    study, tmp_path, monkeypatch
):
    monkeypatch.setattr(tables, "ROWS_AT_ONCE", 50)
    monkeypatch.setattr(ranks, "VALUES_AT_ONCE", 1)
    out = study[1].report.parent
    comparison = ms.compare_states(ms.read_selfsim(out / "selfsim-16s.npz"))
    writers = tables.table_writers([comparison], PatientTables.of([comparison]))
    for name in ("features-16s.csv", "tests-16s.csv"):
        writers[name](tmp_path / name)
    for path in tmp_path.iterdir():
        pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(out / path.name))


def test_names_stay_text_in_a_spreadsheet(study, tmp_path):
    table = pd.read_csv(study[1].report.with_name("features-16s.csv"))
    assert table["file"].iloc[-1] == f"'={SCRIPT}.edf"
    assert set(table["data"]) == {"simulated"}
    write_csv(
        pd.DataFrame({"=a": ["+1", "@x", " -b", "T7-P7"], "n": -1.5}),
        tmp_path / "t.csv",
    )
    assert (tmp_path / "t.csv").read_text(encoding="utf-8").split("\n")[:5] == [
        *("'=a,n", "'+1,-1.5", "'@x,-1.5", "' -b,-1.5", "T7-P7,-1.5")
    ]


def test_labels_are_escaped_and_a_users_report_is_extended():
    result = ms.compute_selfsim(make_raw(seconds=200))
    comparison = ms.compare_states(result, [SCRIPT] * 6 + ["rest"] * 6)
    own = mne.Report(title="Mine")
    own.add_html("<p>Before</p>", "Mine")
    assert ms.make_report(result, comparison, report=own) is own
    assert words(own).index("Before") < words(own).index(f"{SCRIPT} vs rest")
    assert SCRIPT not in "".join(own.html)
    assert not plt.get_fignums()


@pytest.mark.parametrize(("onset", "is_aligned"), [(18.3, True), (16, False)])
def test_the_methods_say_if_windows_begin_with_an_event(onset, is_aligned):
    raw = make_raw().set_annotations(mne.Annotations(onset, 4.1, "task"))
    result = ms.compute_selfsim(raw, duration=4, align_to="task")
    assert ("began at its onset" in words(ms.make_report(result))) == is_aligned


def test_no_seizures_and_no_usable_window():
    text = words(ms.make_report(ms.compute_selfsim(make_raw(eeg(2, 8192)))))
    assert "Nothing was compared, because no seizure is marked" in text
    text = words(ms.make_report(ms.compute_selfsim(make_raw(np.zeros((2, 8192))))))
    assert "16 flat: Fp1, Fp2 2 2" in text


def test_only_what_was_analysed_is_counted(tmp_path):
    folder = write_patient(tmp_path / "p")
    marks = [(100, 30, "seizure")]
    other = write_edf(
        folder / "p_04.edf",
        eeg(1, 64 * 640),
        names=["Pz"],
        start=9e4,
        annotations=marks,
    )
    result = ms.compute_selfsim(ms.read_patient(folder), overlap=0.5)
    assert list(result.skipped) == [other.name]
    assert overview(result) == (
        "32.0 minutes of simulated EEG (of 42.7 minutes) in 3 files, with 2 seizures "
        "(and 1 outside that time), on 4 channels"
    )
    assert analysed_extent(result["time < 100"]) == (112, 1, 0)
    assert analysed_extent(result[::4]) == (60 * 16, 3, 2)
    assert analysed_extent(result[:0]) == (0, 0, 0)


def test_two_patients_do_not_pass_for_one():
    results = [ms.compute_selfsim(make_raw(seconds=seconds)) for seconds in (32, 48)]
    with pytest.raises(ms.InputError, match="one patient's results"):
        ms.make_report(results)


def test_a_comparison_of_another_result_is_refused():
    first, second = (ms.compute_selfsim(make_raw(seed=seed)) for seed in (0, 1))
    with pytest.raises(ms.InputError, match="its own result"):
        ms.make_report(first, ms.compare_states(second))


def test_only_p_values_are_shown_with_an_exponent():
    rows = pd.DataFrame({"p": [6e-5, 0.5], "mean_auc": [6e-5, 0.12345]})
    macros = _environment().get_template("macros.html.jinja").module
    page = macros.table(rows, {"p": "p", "mean_auc": "AUC"})
    assert re.findall("<td>(.*?)</td>", page) == ["6e-05", "0.000", "0.5", "0.123"]


def test_a_rerun_drops_the_traces_and_adds_figures(tmp_path):
    path = write_edf(tmp_path / "a.edf", eeg(2, 64 * 100), names=["A", "B"])
    out, options = tmp_path / "out", {"duration": 16.0, "estimators": "U"}
    assert 'class="paper"' in ms.analyze(path, out, **options).report.read_text(
        encoding="utf-8"
    )
    page = ms.analyze(path, out, traces=False, **options).report.read_text(
        encoding="utf-8"
    )
    assert (
        'class="paper"' not in page and '"samples"' not in page.partition("<script>")[0]
    )
    assert "holds no EEG traces" in page
    ms.analyze(path, out, figures="svg", **options)
    drawn = {
        file.name: file.read_text(encoding="utf-8")
        for file in (out / "figures").iterdir()
    }
    assert "<svg" in drawn["timeline-16s.svg"] and "effects-16s.svg" not in drawn
    assert not plt.get_fignums()
    with pytest.raises(ms.InputError, match="figures is"):
        ms.analyze(path, out, figures="jpg")


def test_writing_the_report_imports_nothing_slow(study, tmp_path):
    code = (
        # Older releases of MNE import some of them for any Raw.
        "import sys, mne, mne_selfsim as ms; "
        "mne.io.read_raw, mne.io.read_raw_edf, mne.channels.make_standard_montage; "
        "before = set(sys.modules); "
        f"ms.analyze({str(study[0])!r}, {str(tmp_path)!r}); "
        "print(*set(sys.modules) - before)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    slow = {"matplotlib", "plotly", "sklearn", "scipy.stats", "mne.report"}
    assert (tmp_path / "report.html").exists()
    assert not slow.intersection(run.stdout.decode().split())


@given(
    arrays(float, (2, 30), elements=st.floats(-1e9, 1e9, width=32) | st.just(np.nan)),
    st.sampled_from([1, 2]),
)
def test_packed_values_come_back_within_half_a_step(rows, n_bytes):
    packed = packing.packed(rows, n_bytes)
    codes = np.frombuffer(base64.b64decode(packed["base64"]), packed["type"])
    codes, (centre, scale, step) = (
        codes.reshape(2, -1),
        np.array(packed["rows"]).T[..., None],
    )
    known = codes != np.iinfo(codes.dtype).min
    assert (known == np.isfinite(rows)).all()
    error = abs(codes - np.arcsinh((rows - centre) / scale) / step)
    assert (error[known] <= 0.5 + 1e-6).all()


def test_the_timeline_has_sleep_alarms_and_gaps_and_is_thinned_to_fit():
    time = np.delete(np.arange(0, 86400, 60.0), slice(100, 130))
    onsets = 3600.0 * np.array([5, 11, 17, 23])
    ictal = np.any([(t <= time) & (time < t + 180) for t in onsets], axis=0)
    x = np.random.default_rng(0).normal(9 * ictal)
    seizures = {"time": onsets, "duration": 180.0}
    selfsim = ms.from_features({"x": x}, time, duration=60.0, seizures=seizures)
    stages = np.where(time < 30000, "deep", "wake")
    comparison = ms.compare_states(selfsim, covariates=stages)
    alarms = ms.evaluate_alarms(selfsim)

    def drawn(max_bytes):
        text = timeline([comparison], [alarms], [], max_bytes)
        content = json.loads(re.search('json">(.*?)</script>', text)[1])
        return content, content["lengths"][0]

    def decoded(array):
        return np.frombuffer(base64.b64decode(array["base64"]), array["type"])

    content, windows = drawn(1e6)
    spans = pd.DataFrame(content["alarms"][0]["spans"])
    assert spans["time"][spans["true"]].tolist() == onsets.tolist()
    assert windows["gaps"] == [{"time": 6000, "duration": 1800}]
    sleep = windows["sleep"]
    assert (np.take(sleep["names"], decoded(sleep["codes"]) - 1) == stages).all()
    kept = decoded(drawn(2e4)[1]["time"])
    assert len(kept) < len(time) / 2 and np.isin(time[ictal], kept).all()


def test_stages_as_states_have_one_strip_and_every_pair_is_named():
    raw = make_raw(seconds=16 * 24)
    stages = np.repeat(["W", "N2", "N3", "R"], 6)
    raw.set_annotations(mne.Annotations(16 * np.arange(24), 16, stages))
    selfsim = ms.compute_selfsim(raw, estimators="U")
    states = np.repeat(["wake", "light", "deep", "REM"], 6)
    comparison = ms.compare_states(selfsim, states)
    report = ms.make_report(selfsim, comparison, inst=raw)
    page = " ".join(report.html)
    assert '"sleep":null' in page
    for row in comparison.summary()[3:].itertuples():
        assert f"{row.state_a} vs {row.state_b} ({row.conclusion})" in words(report)
    buttons = re.findall(r'data-excerpt="D\d+"[^>]*>([^<]*)', page)
    assert len(set(buttons)) == len(buttons) > 2


def test_the_index_names_a_seizure_in_a_file_without_a_window(tmp_path):
    for name in ("a", "b"):
        write_patient(tmp_path / "data" / name, n_files=1, seconds=64)
    write_edf(tmp_path / "data/b/clip.edf", eeg(4, 64 * 10), start=9e4)
    options = {"duration": 16.0, "estimators": "U", "traces": False}
    seizures = [("clip.edf", 1, 8)]
    ms.analyze(tmp_path / "data", tmp_path / "out", seizures=seizures, **options)
    index = (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert "b: clip.edf: shorter than a window of 16 s" in index
