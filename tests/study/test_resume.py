import errno
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

import mne_selfsim as ms
from mne_selfsim.study import outputs, protocol
from tests.builders import eeg, write_edf

ALL = ["p_01.edf", "p_02.edf", "p_03.edf"]


@pytest.fixture
def out(folder, computed):
    out = folder.parent / "out"
    ms.analyze(folder, out, duration=16)
    assert computed == ALL
    computed.clear()
    return out


def contents(out):
    return {p.name: (p.read_bytes(), p.stat().st_mtime_ns) for p in out.glob("*-16s.*")}


def test_outputs_are_those_of_the_python_api(folder, out):
    result = ms.compute_selfsim(ms.read_patient(folder))
    saved = ms.read_selfsim(out / "selfsim-16s.npz")
    pd.testing.assert_frame_equal(saved.to_data_frame(), result.to_data_frame())
    features = pd.read_csv(out / "features-16s.csv")
    np.testing.assert_allclose(features.filter(like="M-bc_"), result.get_data(), 1e-12)
    assert (
        features["state"].fillna("").tolist()
        == ms.label_states(result).fillna("").tolist()
    )
    comparison = ms.compare_states(result)
    summary = pd.read_csv(out / "summary.csv")
    assert (
        summary["explanation"].tolist() == comparison.summary()["explanation"].tolist()
    )
    expected = comparison.to_data_frame().drop(columns="channel")
    pd.testing.assert_frame_equal(
        pd.read_csv(out / "tests-16s.csv")[list(expected)], expected
    )


def test_an_unchanged_rerun_touches_nothing_even_if_the_data_moved(
    folder, out, computed
):
    before = contents(out)
    moved = shutil.move(folder, folder.parent / "elsewhere" / "p")
    assert len(ms.analyze(moved, out, duration=16).summary()) == 3
    assert (computed, contents(out)) == ([], before)


def test_only_changed_and_new_files_are_computed(folder, out, computed):
    write_edf(folder / "p_03.edf", eeg(4, 64 * 640, seed=7), start=9280)
    write_edf(folder / "p_04.edf", eeg(4, 64 * 160, seed=8), start=20000)
    ms.analyze(folder, out, duration=16)
    assert computed == ["p_03.edf", "p_04.edf"]
    fresh = ms.compute_selfsim(ms.read_patient(folder))
    assert np.array_equal(
        ms.read_selfsim(out / "selfsim-16s.npz").get_data(), fresh.get_data()
    )


@pytest.mark.parametrize(
    ("change", "files"),
    [
        ({"alpha": 0.01}, []),
        ({"preictal": 100}, []),
        ({"seizures": [("p_03.edf", 100, 90)]}, []),
        ({"annotations": True}, []),
        ({"j2": 3}, ALL),
        ({"wavelet": "haar"}, ALL),
        ({"weights": "uniform"}, ALL),
        ({"overlap": 0.5}, ALL),
        ({"picks": ["C3", "C4"]}, ALL),
        ({"rank": 3}, ALL),
        ({"max_flat": 0.1}, ALL),
    ],
)
def test_other_settings_need_overwrite(folder, out, computed, change, files):
    before = contents(out)
    with pytest.raises(FileExistsError, match=f"{next(iter(change))} was.*--overwrite"):
        ms.analyze(folder, out, duration=16, **change)
    assert contents(out) == before
    ms.analyze(folder, out, duration=16, overwrite=True, **change)
    assert computed == files


def test_an_edited_seizure_list_relabels_without_computing(folder, out, computed):
    own = folder.parent / "seizures.csv"
    for onset in (96, 320):
        own.write_text(f"file,onset,duration\np_03.edf,{onset},96\n")
        ms.analyze(folder, out, duration=16, seizures=own, overwrite=onset == 96)
        ictal = pd.read_csv(out / "features-16s.csv").query("state == 'ictal'")
        assert ictal["onset"].min() == onset
    assert computed == []


def test_overwriting_leaves_no_stale_output_and_no_strangers_file_is_touched(
    folder, out
):
    (out / "notes.txt").write_text("mine")
    ms.analyze(folder, out, duration=32, overwrite=True)
    assert not contents(out)
    assert (out / "notes.txt").read_text("utf-8") == "mine"


def test_other_data_and_unknown_results_are_kept(folder, out, tmp_path):
    with pytest.raises(FileExistsError, match="other data"):
        ms.analyze(folder / "p_01.edf", out, duration=16)
    (out / "run.json").write_text("{")
    with pytest.raises(FileExistsError, match="unknown settings"):
        ms.analyze(folder, out, duration=16)


def test_another_release_replaces_nothing_unasked(folder, out, monkeypatch):
    monkeypatch.setattr(protocol, "code_version", lambda: "9")
    with pytest.raises(FileExistsError, match="release was"):
        ms.analyze(folder, out, duration=16)


def test_damaged_entries_and_outputs_are_made_again(folder, out, computed):
    table = out / "features-16s.csv"
    good = table.read_bytes()
    cut, flipped, _ = out.glob("cache/*.npz")
    cut.write_bytes(cut.read_bytes()[:500])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)
    table.write_text("my edits")
    ms.analyze(folder, out, duration=16)
    assert len(computed) == 2
    assert table.read_bytes() == good
    assert (out / "features-16s.csv.changed-1").read_text("utf-8") == "my edits"


def test_a_full_disk_loses_neither_old_results_nor_new_features(
    folder, out, computed, monkeypatch
):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(out)
    with monkeypatch.context() as patch:
        patch.setattr(outputs, "write_report", full)
        with pytest.raises(OSError, match="Out of space. Finished work is kept"):
            ms.analyze(folder, out, duration=16, j2=3, overwrite=True)
    assert contents(out) == before
    ms.analyze(folder, out, duration=16, j2=3, overwrite=True)
    assert computed == ALL


def test_two_runs_into_one_folder(folder, out):
    with FileLock(out / ".lock"), pytest.raises(ms.InputError, match="Another run"):
        ms.analyze(folder, out, duration=16)


def test_a_default_length_that_fits_nowhere_is_skipped(tmp_path, computed):
    path = write_edf(tmp_path / "short.edf", eeg(4, 64 * 100))
    ms.analyze(path, tmp_path / "out")
    (saved,) = (tmp_path / "out").glob("*.npz")
    assert "Windows of 120 s fit in no recording" in ms.read_selfsim(saved).notes[-1]
    with pytest.raises(ms.InputError, match="no window of 120 s fits"):
        ms.analyze(path, tmp_path / "other", duration=[16, 120])


def test_a_length_given_twice_counts_once(folder, computed, tmp_path):
    study = ms.analyze(folder, tmp_path / "out", duration=[16, 16.001])
    assert study.summary()["duration"].tolist() == [16, 16, 16]


def test_a_replaced_recording_is_noticed_despite_its_size_and_time(
    folder, out, computed
):
    path = folder / "p_03.edf"
    before = path.stat()
    write_edf(path, eeg(4, 64 * 640, seed=7), start=9280)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    ms.analyze(folder, out, duration=16)
    assert computed == ["p_03.edf"]
