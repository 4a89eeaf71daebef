import os

import pandas as pd
import pytest

import mne_selfsim as ms
from mne_selfsim.viewer.table import CorrectionRow, read_rows, write_rows
from tests.builders import eeg, write_edf, write_patient
from tests.viewer.conftest import QUICK, run_printed_command

FIRST = {"file": "p_01.edf", "onset": 192, "duration": 64}
SECOND = ("p_02.edf", 304, 64)


def shown(state):
    seizures = [mark for mark in state["marks"] if mark["kind"] == "seizure"]
    return [(mark["file"], mark["onset"], mark["duration"]) for mark in seizures]


def as_the_reader_sees_it(root):
    patient = ms.read_patient(root / "data/p", corrections=root / "out/corrections.tsv")
    return list(patient.seizures[["file", "onset", "duration"]].itertuples(index=False))


def test_each_edit_is_saved_as_shown_and_can_be_undone(root, serve):
    client = serve(root / "out")
    before = {path: path.read_bytes() for path in (root / "data/p").iterdir()}
    moved = FIRST | {"onset": 180.5, "duration": 75.5}
    added = {"file": "p_03.edf", "onset": 10, "duration": 20}
    steps = [
        (("onset", "p_01.edf", 180.5), FIRST, [("p_01.edf", 180.5, 75.5), SECOND]),
        (("end", "p_01.edf", None, 300), moved, [("p_01.edf", 180.5, 119.5), SECOND]),
        (("reject",), moved | {"duration": 119.5}, [SECOND]),
        (("seizure", "p_03.edf", 10, 30), None, [SECOND, ("p_03.edf", 10, 20)]),
        (("bad", "p_03.edf", 50, 60), None, [SECOND, ("p_03.edf", 10, 20)]),
        (("reject",), added, [SECOND]),
    ]
    history = [shown(client.state())]
    for edit, target, expected in steps:
        state = client.edit(*edit, target=target)
        assert shown(state) == as_the_reader_sees_it(root) == expected
        assert "out of date" in state["status"]
        history.append(expected)
    for expected in reversed(history[:-1]):
        state = client.edit("undo")
        assert shown(state) == as_the_reader_sees_it(root) == expected
    assert not state["canUndo"] and "out of date" not in state["status"]
    assert read_rows(root / "out/corrections.tsv") == []
    assert all(path.read_bytes() == content for path, content in before.items())


def test_an_edit_that_makes_no_sense_saves_nothing(root, serve):
    client = serve(root / "out")
    for edit, target, cause in [
        (("bad", "p_01.edf", 9, 9), None, "end after it begins"),
        (("bad", "p_01.edf", 630, 650), None, "lasts 640 s"),
        (("bad", "p_01.edf", -1, 5), None, "lasts 640 s"),
        (("bad", "p_01.edf", None, 5), None, "must be a number"),
        (("bad", "other.edf", 1, 5), None, "not among"),
        (("seizure", "p_01.edf", 250, 270), None, "overlap the seizure at 192 s"),
        (("onset", "p_01.edf", 260), FIRST, "end before it begins"),
        (("end", "p_02.edf", None, 310), FIRST, "overlap the seizure at 304 s"),
        (("reject",), FIRST | {"onset": 5}, "changed meanwhile"),
        (("remove",), FIRST | {"action": "bad"}, "no longer in the table"),
        (("undo",), None, "nothing to undo"),
        (("erase", "p_01.edf"), None, "no edit"),
    ]:
        with pytest.raises(ms.InputError, match=cause):
            client.edit(*edit, target=target)
    assert not (root / "out/corrections.tsv").exists()


def test_a_rejection_can_be_taken_back_after_the_rerun(root, serve):
    client = serve(root / "out")
    run_printed_command(client.edit("reject", target=FIRST)["status"])
    assert len(ms.read_selfsim(root / "out/selfsim-16s.npz").seizures) == 1
    client = serve(root / "out")
    assert "out of date" not in client.state()["status"]
    state = client.edit("remove", target=FIRST | {"action": "not seizure"})
    assert shown(state) == [("p_01.edf", 192, 64), SECOND]
    run_printed_command(state["status"])
    assert len(ms.read_selfsim(root / "out/selfsim-16s.npz").seizures) == 2
    assert not (root / "out/tables/corrections.csv").exists()


def test_the_rerun_computes_only_the_file_with_a_bad_span(tmp_path, serve):
    out = tmp_path / "out"
    ms.analyze(write_patient(tmp_path / "p", seconds=400), out, **QUICK)

    def cached():
        return {(path, path.stat().st_mtime_ns) for path in out.glob("cache/*.npz")}

    before, client = cached(), serve(out)
    client.edit("seizure", "p_03.edf", 10, 50)
    run_printed_command(client.edit("bad", "p_01.edf", 1, 2)["status"])
    assert len(before) == 3 and len(cached() - before) == 1


def test_a_typed_table_is_understood_and_never_lost(root, serve):
    table = root / "out/corrections.tsv"
    typed = "File,Onset,End,Action,Remark\nP_03,5,9,artefact,chewing\n"
    table.write_text(typed, encoding="utf-8")
    client = serve(root / "out")
    assert "out of date" in client.state()["status"]
    state = client.edit("bad", "p_01.edf", 1, 2)
    assert [row["file"] for row in state["corrections"]] == ["p_03.edf", "p_01.edf"]
    assert (
        table.with_name("corrections.tsv.changed-1").read_text(encoding="utf-8")
        == typed
    )
    client.edit("remove", target=state["corrections"][0])
    assert (
        table.read_text(encoding="utf-8")
        == "file\tonset\tduration\taction\np_01.edf\t1\t1\tbad\n"
    )

    damaged = "file\tonset\tduration\taction\np_01.edf\t1\t1\tperhaps\n"
    table.write_text(damaged, encoding="utf-8")
    assert "cannot be read" in client.state()["status"]
    with pytest.raises(ms.InputError, match="row 2"):
        client.edit("bad", "p_01.edf", 5, 6)
    assert table.read_text(encoding="utf-8") == damaged


def test_corrections_from_another_table_are_carried_over(root, serve):
    rows = {"file": ["p_03"], "onset": [5], "duration": [4], "action": ["bad"]}
    ms.analyze(root / "data/p", root / "out", corrections=pd.DataFrame(rows), **QUICK)
    client = serve(root / "out")
    assert "out of date" not in client.state()["status"]
    client.edit("bad", "p_01.edf", 1, 2)
    expected = [
        CorrectionRow("p_03.edf", 5, 4, "bad"),
        CorrectionRow("p_01.edf", 1, 1, "bad"),
    ]
    assert read_rows(root / "out/corrections.tsv") == expected

    later = pd.DataFrame(rows | {"onset": [50]})  # while the viewer still runs
    ms.analyze(root / "data/p", root / "out", corrections=later, **QUICK)
    client.edit("bad", "p_01.edf", 3, 4)
    assert CorrectionRow("p_03.edf", 50, 4, "bad") in read_rows(
        root / "out/corrections.tsv"
    )


def test_a_row_that_is_typed_between_two_edits_outlasts_them(root, serve):
    client, table = serve(root / "out"), root / "out/corrections.tsv"
    client.edit("bad", "p_01.edf", 1, 2)
    with table.open("a", encoding="utf-8") as file:
        file.write("p_02.edf\t7\t3\tbad\nunknown.edf\t1\t1\tbad\n")
    client.edit("bad", "p_01.edf", 3, 4)
    client.edit("undo")
    client.edit("undo")
    typed = [
        CorrectionRow("p_02.edf", 7, 3, "bad"),
        CorrectionRow("unknown.edf", 1, 1, "bad"),
    ]
    assert read_rows(table) == typed


def test_a_seizure_can_be_made_to_end_in_the_next_file(tmp_path, serve):
    folder, out = tmp_path / "p", tmp_path / "out"
    folder.mkdir()
    write_edf(folder / "a.edf", eeg(4, 64 * 64), annotations=[(40, 10, "seizure")])
    write_edf(folder / "b.edf", eeg(4, 64 * 64, seed=1), start=64)
    ms.analyze(folder, out, **QUICK)
    target = {"file": "a.edf", "onset": 40, "duration": 10}
    state = serve(out).edit("end", "b.edf", None, 20, target=target)
    assert shown(state) == [("a.edf", 40, 44)]
    run_printed_command(state["status"])
    seizures = ms.read_selfsim(out / "selfsim-16s.npz").seizures
    assert seizures[["time", "duration"]].to_numpy().tolist() == [[40, 44]]


def test_a_failed_write_leaves_the_table_as_it_was(root, serve, monkeypatch):
    client = serve(root / "out")
    client.edit("bad", "p_01.edf", 1, 2)

    def full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(ms.InputError, match="No space"):
            client.edit("bad", "p_01.edf", 3, 4)
    assert read_rows(root / "out/corrections.tsv") == [
        CorrectionRow("p_01.edf", 1, 1, "bad")
    ]
    assert not client.edit("undo")["corrections"]


def test_awkward_names_come_back_and_are_no_formulas(tmp_path):
    rows = [
        CorrectionRow('=a, "b".edf', 0.003906, 1e-6, "bad", "-1"),
        CorrectionRow("é;.edf", 1e5, 9, "bad"),
    ]
    write_rows(tmp_path / "t.tsv", rows)
    assert read_rows(tmp_path / "t.tsv") == rows
    cells = pd.read_csv(tmp_path / "t.tsv", sep="\t").iloc[0]
    assert (cells["patient"][0], cells["file"][0]) == ("'", ".")
