from functools import partial

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_selfsim as ms
from tests.builders import eeg, make_raw, write_patient


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = write_patient(tmp_path_factory.mktemp("data") / "p")
    return ms.compute_selfsim(ms.read_patient(folder), overlap=0.5)


def test_tables(result):
    wide, long = result.to_data_frame(), result.to_data_frame(long_format=True)
    assert list(wide)[:7] == ["file", "onset", "time", "ok", "reason", "clock", "U_Fp1"]
    assert_array_equal(wide["M-bc_2"], result.get_data("M-bc")[:, 1])
    rows = long.query("estimator == 'U' and component == 3")
    assert set(rows["channel"]) == {"C3"}
    assert_array_equal(rows[["time", "value"]], wide[["time", "U_C3"]])
    assert long.query("estimator != 'U'")["channel"].isna().all()
    assert len(long) == 12 * len(result)


@pytest.mark.parametrize(
    ("item", "rows"),
    [
        (3, [3]),
        (slice(5, 1, -2), [5, 3]),
        ([4, 4, 0], [4, 4, 0]),
        ("time < 20", [0, 1, 2]),
        ("time < 0", []),
        (np.arange(237) == 7, [7]),
    ],
)
def test_indexing(result, item, rows):
    part = result[item]
    assert part.metadata.index.tolist() == rows
    assert_array_equal(part.get_data("M"), result.get_data("M")[rows])
    kept, diagrams = part.get_diagrams("U")
    stored = dict(zip(*result.get_diagrams("U"), strict=True))
    assert [rows[k] for k in kept] == [row for row in rows if row in stored]
    for k, diagram in zip(kept, diagrams, strict=True):
        assert_array_equal(diagram, stored[rows[k]])


def test_a_series_is_matched_by_its_index(result):
    ictal = ms.label_states(result) == "ictal"
    assert_array_equal(result[ictal[::-1]].get_data(), result.get_data()[ictal])
    for query in ("colour > 1", "clock"):
        with pytest.raises(KeyError, match="neither an event nor a query"):
            result[query]


def test_a_selection_takes_the_labels_of_what_it_came_from(result):
    states = ms.label_states(result)
    late = result[20:]
    shuffled = ms.concatenate_selfsims([result[100:], result[:100]])
    for part in (late, late[::2], shuffled, shuffled[:150]):
        own = ms.label_states(part)
        assert ms.compare_states(part, states).states.equals(own)
    ictal = late[::2][ms.label_states(late) == "ictal"]
    assert ictal.metadata["onset"].tolist() == [192, 208, 224, 240, 312, 328, 344]


def test_the_labels_of_another_result_are_refused():
    raw = make_raw(seconds=160).set_annotations(mne.Annotations(80, 80, "seizure"))
    short, long = ms.compute_selfsim(raw, duration=[4, 16])
    states = ms.label_states(short)
    for result in (long, long[2:]):
        for use in (
            partial(ms.compare_states, result, states),
            partial(result.plot, states=states, show=False),
            partial(result.to_annotations, states),
            partial(result.__getitem__, states == "ictal"),
        ):
            with pytest.raises(
                ms.InputError, match="Call label_states on this SelfSim"
            ):
                use()


@pytest.mark.parametrize(
    "function",
    [ms.label_states, ms.label_annotations, ms.compare_states, ms.make_report],
)
def test_a_raw_is_no_result(function):
    with pytest.raises(TypeError, match="not RawArray.*compute_selfsim"):
        function(make_raw())


@pytest.mark.parametrize(
    "function",
    [ms.estimate_hurst, ms.wavelet_coherence, ms.bootstrap_hurst, ms.identify_mfbm],
)
def test_a_raw_is_no_array(function):
    with pytest.raises(ms.InputError, match="not RawArray.*get_data"):
        function(make_raw())


def test_get_data_gives_a_copy(result):
    result.get_data()[:] = 9
    assert result.get_data().max() < 2
    with pytest.raises(ms.InputError, match="not 'm'"):
        result.get_data("m")
    with pytest.raises(ms.InputError, match="n_resamples"):
        result.get_intervals()


def test_reprs(result):
    assert "p (simulated); 237 windows of 16 s every 8 s, 237 usable" in repr(result)
    assert "4 channels of rank 4" in result._repr_html_()


def test_parts_concatenate_to_the_whole(result):
    joined = ms.concatenate_selfsims([result[:100], result[100:]])
    pd.testing.assert_frame_equal(joined.to_data_frame(), result.to_data_frame())
    pd.testing.assert_frame_equal(joined.seizures, result.seizures)
    for ours, its in zip(joined.get_diagrams(), result.get_diagrams(), strict=True):
        assert_array_equal(ours, its)


def test_separate_recordings_get_their_own_clocks():
    seizing = make_raw(seed=1).set_annotations(mne.Annotations(16, 16, "seizure"))
    joined = ms.concatenate_selfsims(map(ms.compute_selfsim, [make_raw(), seizing]))
    assert joined.recordings[["file", "start", "clock"]].values.tolist() == [
        ["raw", 0, 0],
        ["raw (2)", 64, 1],
    ]
    assert ms.label_states(joined).dropna().to_dict() == {4: "preictal", 5: "ictal"}


def test_unlike_results_do_not_concatenate():
    raw = make_raw()
    first = ms.compute_selfsim(raw)
    unlike = {"j2": {"j2": 5}, "channels": {"picks": [0, 1]}, "subspace": {"rank": 3}}
    for what, options in unlike.items():
        with pytest.raises(ms.InputError, match=f"differ in {what}"):
            ms.concatenate_selfsims([first, ms.compute_selfsim(raw, **options)])


def test_states_as_annotations_line_up_on_a_cropped_raw():
    raw = make_raw(seconds=100).set_meas_date(1e9)
    raw.set_annotations(mne.Annotations(52, 20, "seizure")).crop(20)
    result = ms.compute_selfsim(raw)
    raw.set_annotations(result.to_annotations(ms.label_states(result)))
    assert list(raw.annotations.description) == ["preictal", "ictal"]
    assert_allclose(raw.annotations.onset, [20, 52])
    assert_allclose(raw.annotations.duration, [32, 16])


def test_annotations_are_for_one_file(result):
    states = ms.label_states(result)
    with pytest.raises(ms.InputError, match="which file"):
        result.to_annotations(states)
    (only,) = result.to_annotations(states, file="p_03.edf")
    assert (only["description"], only["duration"]) == ("interictal", 640)


def test_evoked(result):
    evoked = result["file == 'p_02.edf'"].to_evoked()
    assert_array_equal(evoked.data.T, result.get_data("U")[79:158])
    assert_allclose(evoked.times, result.metadata["time"][79:158])
    assert mne.channels.find_ch_adjacency(evoked.info, "eeg")[0].shape == (4, 4)
    with pytest.raises(ms.InputError, match="gaps"):
        result.to_evoked()
    mean = result.to_evoked(average=True)
    assert_allclose(mean.data[:, 0], result.get_data("U").mean(axis=0))
    assert mean.plot_topomap(0, scalings=1, show=False).axes[0].images


def test_bipolar_channels_lie_midway():
    def places(names):
        raw = make_raw(eeg(len(names), 4096), names=names)
        info = ms.compute_selfsim(raw, picks=names).to_evoked().info
        return info.get_montage().get_positions()["ch_pos"], info["bads"]

    ends, _ = places(["F3", "C3"])
    middle, bads = places(["F3-C3", "FT9-FT10", "X"])
    assert_allclose(middle["F3-C3"], (ends["F3"] + ends["C3"]) / 2, atol=0.006)
    assert bads == ["X"]


def test_mnes_scalp_map_takes_chbmits_channels(shared):
    patient = ms.read_patient(shared / "recordings/chb01_01-first10s.edf")
    evoked = ms.compute_selfsim(patient, duration=5).to_evoked(average=True)
    assert evoked.data.shape == (19, 1)
    assert evoked.plot_topomap(0, scalings=1, show=False).axes[0].images


def test_own_positions_are_kept():
    raw = make_raw(names=["E1", "E2", "E3", "E4"]).set_montage("GSN-HydroCel-32")
    evoked = ms.compute_selfsim(raw).to_evoked()
    assert_allclose(evoked.info["chs"][2]["loc"][:3], raw.info["chs"][2]["loc"][:3])
