import os
import shlex
import shutil

import pandas as pd
import pytest

import mne_selfsim as ms
from mne_selfsim.cli.main import main
from mne_selfsim.study.folder import read_manifest
from tests.builders import eeg, write_edf, write_patient
from tests.viewer.conftest import QUICK, printed_command, run_printed_command


def test_results_without_traces_name_no_folder_and_can_still_be_viewed(tmp_path, serve):
    folder = write_patient(tmp_path / "Jane Doe" / "p", n_files=1, seconds=64)
    out = tmp_path / "out"
    ms.analyze(folder, out, traces=False, **QUICK)
    for path in filter(os.path.isfile, out.rglob("*")):
        assert b"Jane" not in path.read_bytes()
        assert tmp_path.name.encode() not in path.read_bytes()
    (tmp_path / "deeper").mkdir()
    client = serve(out.rename(tmp_path / "deeper" / "out"))  # the recordings stay
    assert 'class="paper"' in client.eeg(window=2)["html"]
    status = client.edit("bad", "p_01.edf", 1, 2)["status"]
    assert "--no-traces" in printed_command(status)


def test_no_output_of_a_corrected_cohort_names_a_folder(tmp_path):
    home = tmp_path / "Jane Doe"
    for name in "ab":
        write_patient(home / "data" / name, n_files=1, seconds=64)
    tables = {
        "seizures": "file,onset,duration\na_01.edf,16,16\nb_01.edf,32,16\n",
        "corrections": "file,onset,duration,action\nb_01.edf,1,1,bad\nc.edf,1,1,bad\n",
    }
    for option, text in tables.items():
        (home / f"{option}.csv").write_text(text, encoding="utf-8")
    paths = {option: home / f"{option}.csv" for option in tables}
    ms.analyze(home / "data", home / "out", **paths, **QUICK)
    assert (home / "out/b/tables/corrections.csv").exists()
    for path in filter(os.path.isfile, (home / "out").rglob("*")):
        assert b"Jane Doe" not in path.read_bytes(), path
        assert tmp_path.name.encode() not in path.read_bytes(), path


def test_results_that_leave_their_recordings_folder_still_find_it(tmp_path, serve):
    folder = write_patient(tmp_path / "p", n_files=1, seconds=64)
    ms.analyze(folder, folder / "out", **QUICK)
    client = serve((folder / "out").rename(tmp_path / "out"))
    status = client.edit("bad", "p_01.edf", 1, 2)["status"]
    assert printed_command(status)[2] == str(folder)


def test_moved_recordings_are_reported_and_can_be_named(tmp_path, serve):
    folder = write_patient(tmp_path / "here" / "p", n_files=1, seconds=64)
    out = tmp_path / "out"
    ms.analyze(folder, out, **QUICK)
    moved = (tmp_path / "here").rename(tmp_path / "there") / "p"
    client = serve(out)
    assert "no longer where" in client.send("")[1]
    with pytest.raises(ms.InputError, match="--recordings PATH"):
        client.eeg(window=1)
    assert "warning" not in serve(out, moved).eeg(window=1)["html"]
    ms.analyze(moved, out, **QUICK)  # up to date, but it learns the new place
    assert client.eeg(window=1)["file"] == "p_01.edf"


def test_a_lost_or_changed_file_costs_only_itself(root, serve):
    folder = root / "data/p"
    client = serve(root / "out")
    client.eeg(window=1)
    write_edf(folder / "p_01.edf", eeg(4, 640 * 64, seed=9))
    with pytest.raises(ms.InputError, match="p_01.edf: it has changed"):
        client.eeg(window=1)
    (folder / "p_02.edf").unlink()
    os.utime(folder / "p_03.edf", (1e9, 1e9))
    client = serve(root / "out")
    status = client.state()["status"]
    assert "not shown: p_01.edf" in status and "unreadable: p_02.edf" in status
    assert "written to since the analysis: p_03.edf" in status
    for row, cause in ((1, "Changed since"), (41, "Missing")):
        with pytest.raises(ms.InputError, match=cause):
            client.eeg(window=row)
    with pytest.raises(ms.InputError, match="Changed since"):
        client.edit("bad", "p_01.edf", 1, 2)
    assert "warning" not in client.eeg(window=81)["html"]


def test_samples_that_changed_between_the_compared_parts_are_noticed(root, serve):
    with (root / "data/p/p_03.edf").open("r+b") as file:
        file.seek(9000)  # in the first and second windows
        file.write(bytes(range(256)) * 4)
    assert "do not give the stored" in serve(root / "out").eeg(window=80)["html"]


def test_the_printed_command_repeats_every_option(root, serve):
    listed = root / "my list.csv"
    listed.write_text("file,onset,duration\np_01.edf,192,64\n", encoding="utf-8")
    stages = root / "stages.csv"
    stages.write_text("file,onset,duration,stage\np_01.edf,0,640,W\n", encoding="utf-8")
    options = shlex.split(
        "--duration 8 --step 4 --tmin 0.5 --tmax 5000 --estimators U M --seed 3 "
        "--channels Fp1 C3 C4 --line-freq none --band 5 21 --extra-band 2 11 "
        "--weights uniform --rank full --no-reject-by-annotation --max-flat 0.25 "
        "--preictal 100 --interictal 200 --postictal 50 --min-windows 4 --alpha 0.1 "
        "--adjustment holm --pattern=-?seiz --no-traces --alarms detection "
        "--false-alarm-rate 2"
    )
    out = root / "it's here"
    files = ["--seizures", str(listed), "--hypnogram", str(stages), "--out", str(out)]
    assert main(["analyze", str(root / "data/p"), *files, *options]) == 0
    before = read_manifest(out)
    client = serve(out)
    status = client.edit("seizure", "p_02.edf", 10, 50)["status"]
    assert "--overwrite" not in printed_command(status)
    run_printed_command(status)
    after = read_manifest(out)
    assert after.settings == before.settings and not after.origin["traces"]
    assert len(ms.read_selfsim(out / "selfsim-8s.npz").seizures) == 2
    assert "out of date" not in client.state()["status"]


def test_what_only_python_can_ask_gets_no_wrong_command(root, serve):
    listed = [("p_01.edf", 100, 50)]
    ms.analyze(root / "data/p", root / "other", seizures=listed, **QUICK)
    state = serve(root / "other").edit("bad", "p_01.edf", 1, 2)
    assert printed_command(state["status"])[0] == "--corrections"
    assert [mark["onset"] for mark in state["marks"]] == [100, 1]


def test_a_cohort_has_one_table_and_each_patient_keeps_their_own(tmp_path, serve):
    for seed, name in enumerate(["a", "b #2"]):
        (tmp_path / "data" / name).mkdir(parents=True)
        path = tmp_path / "data" / name / "night.edf"
        write_edf(path, eeg(4, 64 * 200, seed=seed), annotations=[(96, 32, "seizure")])
    out = tmp_path / "out"
    ms.analyze(tmp_path / "data", out, **QUICK)
    client, second = serve(out), "b%20%232/"
    assert f'href="{second}report.html"' in client.send("")[1]
    assert client.send(f"{second}report.html")[0] == 200
    assert client.send("c/report.html")[0] == client.send("eeg")[0] == 404
    assert client.eeg(second, window=1)["html"] != client.eeg("a/", window=1)["html"]
    seizure = {"file": "night.edf", "onset": 96, "duration": 32}
    client.edit("reject", target=seizure, patient=second)
    assert "out of date" not in client.state("a/")["status"]
    index = client.send("index.html")[1]
    assert "the corrections of b #2 have changed" in index
    run_printed_command(index)
    saved = [ms.read_selfsim(out / name / "selfsim-16s.npz") for name in ("a", "b #2")]
    assert [len(selfsim.seizures) for selfsim in saved] == [1, 0]
    assert "out of date" not in client.send("")[1]
    assert serve(out / "a").address.endswith("/a/report.html")


def test_the_persons_of_a_design_share_a_folder(tmp_path, serve):
    data, out = tmp_path / "data", tmp_path / "out"
    data.mkdir()
    design = pd.DataFrame({"person": list("xxyy"), "task": ["rest", "sums"] * 2})
    design["file"] = [f"{number}.edf" for number in range(4)]
    for seed, file in enumerate(design["file"]):
        write_edf(data / file, eeg(4, 64 * 64, seed=seed), start=1000 * seed)
    design.to_csv(tmp_path / "design.csv", index=False)
    ms.analyze(data, out, design=tmp_path / "design.csv", within="task", **QUICK)
    client = serve(out)
    assert client.eeg("y/", window=5)["file"] == "3.edf"
    with pytest.raises(ms.InputError, match="not among"):
        client.eeg("y/", file="0.edf", centre=5)
    status = client.edit("bad", "3.edf", 17, 18, patient="y/")["status"]
    assert "--overwrite" not in printed_command(status)
    run_printed_command(status)
    assert ms.read_selfsim(out / "y/selfsim-16s.npz").metadata["ok"].sum() == 7
    copy = shutil.copytree(data, tmp_path / "copy", copy_function=shutil.copy)
    client = serve(out, copy)
    run_printed_command(client.edit("bad", "0.edf", 1, 2, patient="x/")["status"])
    assert ms.read_selfsim(out / "x/selfsim-16s.npz").metadata["ok"].sum() == 7
