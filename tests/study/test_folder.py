"""The results folder never loses a file that we did not write."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_selfsim.errors import InputError
from mne_selfsim.study.folder import OUTDATED, Manifest, locked

MANIFEST = Manifest({"alpha": 0.05}, ["data"], "inputs", findings={"n": 1})
NAMES = ["summary.csv", "group-a.csv", "detections/sub-01/eeg/x_events.tsv"]


def publish(path, texts, manifest=MANIFEST, overwrite=False):
    with locked(path) as folder:
        folder.check(manifest, overwrite=overwrite)
        writers = {n: partial(Path.write_text, data=t) for n, t in texts.items()}
        folder.publish(manifest, writers)


def texts_in(path):
    files = (file for file in path.rglob("*") if file.is_file())
    return {
        file.relative_to(path).as_posix(): file.read_text("utf-8") for file in files
    }


@given(
    st.lists(
        st.sampled_from([*NAMES, "run.json", "corrections.tsv"])
        | st.sets(st.sampled_from(NAMES)),
        max_size=8,
    )
)
def test_no_order_of_edits_and_runs_loses_a_users_text(tmp_path_factory, steps):
    out, users = tmp_path_factory.mktemp("out"), {}
    for number, step in enumerate(steps):
        if isinstance(step, str):
            (out / step).parent.mkdir(parents=True, exist_ok=True)
            (out / step).write_text(f"user {number}")
            users = {name: t for name, t in texts_in(out).items() if "user" in t[:4]}
        else:
            publish(out, dict.fromkeys(step, f"run {number}"), overwrite=True)
            texts = texts_in(out)
            assert set(users.values()) <= set(texts.values())
            assert {texts[name] for name in step} <= {f"run {number}"}
            assert texts.get("corrections.tsv") == users.get("corrections.tsv")


@pytest.mark.parametrize("name", ["summary.csv", "run.json"])
def test_a_users_file_is_moved_only_with_overwrite(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(FileExistsError, match=f"{name}.*--overwrite"):
        publish(tmp_path, {"summary.csv": "ours"})
    assert (tmp_path / name).read_text("utf-8") == "mine"


def test_stale_outputs_go_with_their_folders(tmp_path):
    publish(tmp_path, dict.fromkeys(NAMES, "old"))
    publish(tmp_path, {"summary.csv": "new"})
    left = {path.name for path in tmp_path.iterdir()} - {".lock"}
    assert left == {"summary.csv", "run.json"}


@pytest.mark.parametrize(
    "name", ["../x", "/x", "C:x", "a\\..\\..\\x", "corrections.tsv"]
)
def test_no_output_leaves_the_folder_or_takes_a_reserved_name(tmp_path, name):
    with pytest.raises(InputError, match="cannot be named"):
        publish(tmp_path / "out", {name: "text"})


@given(
    key=st.sampled_from(list(vars(MANIFEST))),
    value=st.sampled_from([None, 3, "x", [[]], {"../x": "0"}, {"a": []}]),
)
def test_a_damaged_manifest_is_refused_or_its_findings_are_right(
    tmp_path_factory, key, value
):
    out = tmp_path_factory.mktemp("out")
    publish(out, {"summary.csv": "ours"})
    stored = json.loads((out / "run.json").read_text("utf-8"))
    (out / "run.json").write_text(json.dumps(stored | {key: value}))
    with locked(out) as folder:
        assert folder.findings(MANIFEST) in (None, MANIFEST.findings)
    try:
        publish(out, {"summary.csv": "new"})
    except FileExistsError as error:
        assert "--overwrite" in str(error)


@pytest.mark.parametrize("traces", [True, False])
def test_former_patients_are_marked_and_strangers_only_named(tmp_path, traces):
    results = {"report.html": "EEG", "summary.csv": "numbers"}
    for name in ("anna", "ben", "unrelated"):
        publish(tmp_path / name, results)
    publish(tmp_path, {"index.html": ""}, replace(MANIFEST, patients=["anna", "ben"]))
    with locked(tmp_path) as folder:
        ben, unrelated = folder.retire_patients(["anna"], traces=traces)
    assert "'ben'" in ben and "'unrelated'" in unrelated
    texts = texts_in(tmp_path)
    assert [name for name in texts if OUTDATED in name] == [f"ben/{OUTDATED}"]
    assert ("ben/report.html" in texts) == traces
    assert ("may show EEG" in unrelated) != traces
    assert {"ben/summary.csv", "unrelated/report.html"} <= set(texts)
    publish(tmp_path / "ben", results)
    assert not (tmp_path / "ben" / OUTDATED).exists()
