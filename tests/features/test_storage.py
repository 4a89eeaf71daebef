from dataclasses import fields, replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from mne_selfsim.features import storage
from mne_selfsim.features.archive import read_archive, write_archive
from mne_selfsim.features.selfsim import octave_variances
from tests.builders import make_raw

FIXTURES = Path(__file__).parent / "saved"


def fixture_result(**options):
    """What the saved fixtures were made from: every optional part is present."""
    raw = make_raw(seconds=80).set_eeg_reference(verbose="error")
    raw.set_annotations(mne.Annotations([17, 48], [1, 20], ["BAD_é", "seizure"]))
    return ms.compute_selfsim(raw, n_resamples=50, verbose="error", **options)


@pytest.fixture(scope="module")
def result():
    estimators = ["U", "M", "M-bc", "M-inv", "U-source", "c2"]
    measures = {"peak/rms": lambda x, _: x.max(axis=-1) / x.std(axis=-1)}
    return fixture_result(estimators=estimators, measures=measures)


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "result.npz"
    result.save(path)
    return path


def assert_identical(first, second):
    for field in fields(first):
        ours, its = getattr(first, field.name), getattr(second, field.name)
        if isinstance(ours, pd.DataFrame):
            pd.testing.assert_frame_equal(ours, its, check_exact=True)
        elif isinstance(ours, ms.Sources):
            np.testing.assert_equal(vars(ours), vars(its))
        elif field.name == "notes":
            assert [(n, vars(n)) for n in ours] == [(n, vars(n)) for n in its]
        elif isinstance(ours, mne.Info):
            assert ours.to_json_dict().keys() == its.to_json_dict().keys()
            assert (ours.ch_names, ours["sfreq"]) == (its.ch_names, its["sfreq"])
        else:
            np.testing.assert_equal(ours, its, err_msg=field.name)


def test_round_trip(result, saved):
    assert_identical(ms.read_selfsim(saved), result)


def test_a_users_metadata_round_trips(result, tmp_path):
    metadata = result.metadata.assign(
        stage=pd.Categorical([*"baab", None], ["b", "a"], ordered=True),
        count=pd.array([1, None, 3, 4, 5], "Int64"),
        day=pd.date_range("2020-01-01", periods=5),
        zoned=pd.date_range("2020-01-01", periods=5, tz="UTC"),
        mixed=[1, "a", 2.5, None, np.float32(0.5)],
    )
    part = replace(result, metadata=metadata)[[4, 1, 3]]
    part.save(tmp_path / "any name")
    assert_identical(ms.read_selfsim(tmp_path / "any name"), part)
    with pytest.raises(ms.InputError, match="'own' .* without pickle"):
        replace(result, metadata=metadata.assign(own=object())).save(tmp_path / "b")


def test_version_1_still_opens_whole(result):
    stored = ms.read_selfsim(FIXTURES / "simulated-v1.npz")
    assert stored.simulated
    assert stored.ch_names == ["Fp1", "Fp2", "C3", "C4"]
    assert stored.parameters == result.parameters | {"extra_bands": []}
    assert stored.estimators == ("U", "M", "M-bc", "n_clusters")
    assert stored.covariates.shape == (5, 0)
    assert {note.kind for note in stored.notes} == {"other"}
    with pytest.raises(ms.InputError, match="no exponents at 5–21 Hz"):
        stored.refit()
    assert stored.metadata["reason"].tolist() == ["", "annotation: BAD_é", "", "", ""]
    assert ms.label_states(stored).fillna("-").tolist() == [
        *["preictal"] * 3,
        "ictal",
        "-",
    ]
    assert stored.annotations["description"].tolist() == ["BAD_é", "seizure"]
    assert "rank 3" in stored.notes[-1]
    assert_allclose(stored.basis @ stored.basis.T, np.eye(4) - 0.25, atol=1e-9)
    assert_array_equal(stored.get_data("n_clusters")[:, 0] >= 1, stored.metadata["ok"])
    for estimator in ("U", "M", "M-bc"):
        assert_allclose(
            stored.get_data(estimator), result.get_data(estimator), atol=1e-8
        )
        assert_allclose(
            stored.get_intervals(estimator).mean(0), stored.get_data(estimator)
        )
        assert_allclose(
            stored.get_diagrams(estimator)[1],
            result.get_diagrams(estimator)[1],
            atol=1e-4,
        )


def test_version_3_still_opens_whole(result):
    stored = ms.read_selfsim(FIXTURES / "simulated-v3.npz")
    assert stored.passband == (0.5, 90.0)
    assert stored.measures == result.measures
    assert stored.band == pytest.approx((5.33, 42.7), rel=0.01)
    assert_allclose(octave_variances(stored)[1], octave_variances(result)[1], atol=1e-4)


def test_version_2_still_opens_whole(result):
    stored = ms.read_selfsim(FIXTURES / "simulated-v2.npz")
    assert stored.measures == result.measures
    assert (stored.passband, octave_variances(stored)) == ((None, None), None)
    assert stored.estimators == result.estimators
    assert stored.measures["peak/rms"].components == "channel"
    assert not stored.measures["peak/rms"].in_verdict
    assert stored.notes[-1].kind == "rank"
    assert_allclose(stored.sources.patterns, result.sources.patterns, atol=1e-7)
    assert_allclose(stored.covariates, result.covariates, rtol=1e-7)
    assert_allclose(stored.get_intervals("M-inv"), result.get_intervals("M-inv"))
    for name in set(stored.estimators) - {"n_clusters"}:
        assert_allclose(stored.get_data(name), result.get_data(name), atol=1e-8)
    assert_allclose(stored.refit().get_data(), result.refit().get_data(), atol=1e-6)


def test_imported_features_of_version_2_are_known_as_such(tmp_path):
    imported = ms.from_features({"U": np.ones((3, 2))}, [0, 1, 2], duration=1.0)
    imported.save(tmp_path / "a.npz")
    header, arrays = read_archive(tmp_path / "a.npz")
    for name in ("origin", "can_refit", "finest_octave", "is_hurst"):
        del header["measures"][0][name]
    write_archive(tmp_path / "a.npz", header | {"version": 2}, arrays)
    measure = ms.read_selfsim(tmp_path / "a.npz").measures["U"]
    assert (measure.origin, measure.is_hurst) == ("imported", False)


def test_a_version_1_file_makes_a_report_and_joins_a_new_result():
    stored = ms.read_selfsim(FIXTURES / "simulated-v1.npz")
    assert ms.make_report(stored).html
    assert len(ms.concatenate_selfsims([fixture_result(), stored])) == 10


def test_every_format_version_has_a_fixture():
    names = {path.name for path in FIXTURES.iterdir()}
    assert names == {f"simulated-v{k + 1}.npz" for k in range(storage.VERSION)}


@given(st.floats(0, 1, exclude_max=True), st.booleans())
def test_damage_is_an_error_or_harmless(result, saved, place, cut):
    content = bytearray(saved.read_bytes())
    at = int(place * len(content))
    content[at:] = b"" if cut else bytes([content[at] ^ 0x55]) + content[at + 1 :]
    path = saved.with_name("damaged.npz")
    path.write_bytes(content)
    try:
        stored = ms.read_selfsim(path)
    except ms.InputError as error:
        assert "damaged.npz is damaged" in str(error)
    else:
        assert_identical(stored, result)


def test_a_failed_save_keeps_the_old_file(result, saved, monkeypatch):
    before = saved.read_bytes()
    with pytest.raises(FileExistsError, match="overwrite"):
        result.save(saved)

    def full(file, **_):
        file.write(b"half")
        raise OSError("disk full")

    monkeypatch.setattr(np, "savez", full)
    with pytest.raises(OSError, match="disk full"):
        result[0].save(saved, overwrite=True)
    assert saved.read_bytes() == before
    assert not list(saved.parent.glob(".*"))


def test_other_files_are_refused(result, tmp_path, monkeypatch):
    with pytest.raises(FileNotFoundError, match="does not exist"):
        ms.read_selfsim(tmp_path / "none")
    with pytest.raises(ms.InputError, match="is a folder"):
        ms.read_selfsim(tmp_path)
    np.savez(tmp_path / "pickled.npz", **{"header.json": np.array([{}], dtype=object)})
    with pytest.raises(ms.InputError, match="not saved by mne-selfsim"):
        ms.read_selfsim(tmp_path / "pickled.npz")
    with monkeypatch.context() as patch:
        patch.setattr(storage, "VERSION", 99)
        result.save(tmp_path / "future.npz")
    with pytest.raises(ms.InputError, match="version 99.*Upgrade"):
        ms.read_selfsim(tmp_path / "future.npz")
