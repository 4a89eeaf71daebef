import pickle
from datetime import timedelta

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_selfsim.channels.choice import choose_channels
from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import read_patient
from tests.io.builders import (
    CHBMIT,
    ELECTRODES,
    NINETEEN,
    NOON,
    bipolar,
    noise,
    noted,
    read_all,
    volts,
    write_edf,
    write_long,
)

WITHOUT_FT = [name for name in CHBMIT if "FT" not in name]
SIXTEEN = NINETEEN[:16]


def info_of(names, types="eeg", bads=()):
    with mne.use_log_level("error"):  # it warns of the duplicates that it numbers
        info = mne.create_info(list(names), 256.0, types)
    info["bads"] = list(bads)
    return info


def patient_of(folder, layouts, seizures=None, rates=None):
    for index, names in enumerate(layouts):
        start, sfreq = NOON + timedelta(hours=index), rates[index] if rates else 256
        write_long(folder / f"{index}.edf", 600, start=start, names=names, sfreq=sfreq)
    return read_patient(folder, seizures=seizures)


def test_chbmit_gives_nineteen_and_says_why():
    plan = choose_channels(info_of([*CHBMIT, "-", "-", ".", "ECG", "VNS"]))
    assert plan.names == NINETEEN == tuple(plan.info.ch_names)
    assert {name: why.partition(":")[0] for name, why in plan.dropped.items()} == {
        "P3-O1": "closes a loop",
        "P8-O2": "closes a loop",
        "P7-T7": "duplicate of T7-P7",
        "T8-P8-1": "duplicate of T8-P8",
        "--0": "dummy channel",
        "--1": "dummy channel",
        ".": "dummy channel",
        "ECG": "not EEG (ecg)",
        "VNS": "not EEG (misc)",
    }
    assert plan.notes == ()


def old_names(name):
    for new, old in {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}.items():
        name = name.replace(new, old)
    return name


@given(
    st.permutations(CHBMIT),
    st.sampled_from([str, str.lower, str.title, old_names, "EEG {}".format]),
)
def test_any_order_and_spelling_give_the_same_rows(order, spelling):
    points = noise(ELECTRODES, seconds=0.1)
    info = info_of(map(spelling, order))
    plan = choose_channels(info)
    assert plan.names == NINETEEN
    taken = plan.take(volts(bipolar(points, order)), info.ch_names)
    np.testing.assert_array_equal(taken, volts(bipolar(points, NINETEEN)))


@given(st.lists(st.permutations(ELECTRODES[:7]), min_size=1, max_size=15), st.randoms())
def test_the_default_is_a_basis_whatever_the_order(orders, random):
    def rank(names):
        rows = [
            [(e == a) - (e == b) for e in ELECTRODES]
            for a, b in (name.split("-") for name in names)
        ]
        return np.linalg.matrix_rank(rows)

    names = list({frozenset(o[:2]): "-".join(o[:2]) for o in orders}.values())
    kept = choose_channels(info_of(names)).names
    assert len(kept) == rank(kept) == rank(names)
    random.shuffle(names)
    assert set(choose_channels(info_of(names)).names) == set(kept)


@pytest.mark.parametrize(
    "names",
    [
        ["0", "1", "2"],
        ["01", "02", "03"],
        ["ch1", "ch-2", "ch-3", "ch_4"],
        ["EEG 001", "EEG 002"],
        ["C0", "C1", "C2", "C3"],
        [f"{bank}{n}" for bank in "ABC" for n in range(1, 33)],
        [f"{shaft}{n}" for shaft in ("T", "LH", "A'") for n in range(1, 9)],
        [*(f"E{n}" for n in range(1, 33)), "Cz"],
    ],
)
def test_generic_names_and_contacts_are_kept(names):
    assert choose_channels(info_of([*names, "ECG"])).names == tuple(names)


def test_depth_contacts_form_loops_too():
    plan = choose_channels(info_of(["LH1-LH2", "LH2-LH3", "LH1-LH3"], "seeg"))
    assert len(plan.names) == 2
    assert plan.info.get_channel_types() == ["seeg"] * 2


@pytest.mark.parametrize(
    ("picks", "expected"),
    [
        (None, ["EEG Fp1-Ref", "EEG T3-Ref"]),
        ("eeg", ["EEG Fp1-Ref", "EEG T3-Ref"]),
        ("data", ["EEG Fp1-Ref", "EEG T3-Ref"]),
        (["eeg", "ecg"], ["EEG Fp1-Ref", "EEG T3-Ref", "EKG"]),
        ("all", ["EEG Fp1-Ref", "EEG T3-Ref", "EEG Cz-Ref", "EKG"]),
        (["t7", "FP1."], ["EEG T3-Ref", "EEG Fp1-Ref"]),
        ("Cz", ["EEG Cz-Ref"]),
        (["Fp1-T7"], ["Fp1-T7"]),
        ([0, -1], ["EEG Fp1-Ref", "EKG"]),
        (np.array([1]), ["EEG T3-Ref"]),
        (slice(1, 3), ["EEG T3-Ref", "EEG Cz-Ref"]),
    ],
)
def test_picks(picks, expected):
    names = ["EEG Fp1-Ref", "EEG T3-Ref", "EEG Cz-Ref", "EKG"]
    plan = choose_channels(info_of(names, bads=["EEG Cz-Ref"]), picks=picks)
    assert list(plan.names) == expected
    assert set(plan.dropped) == set(names) - set(expected)
    assert noted(plan, "marked bad") == ("EEG Cz-Ref" in expected)


def test_named_picks_keep_loops_and_copies():
    info = info_of(CHBMIT)
    plan = choose_channels(info, picks=info.ch_names)
    data = np.random.default_rng(0).normal(size=(2, 23, 5))
    np.testing.assert_array_equal(plan.take(data, info.ch_names), data)
    assert noted(plan, "linearly dependent")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"picks": ["C33"]}, "no channel 'C33'.*Did you mean 'C3'"),
        ({"picks": [2]}, "2 channels"),
        ({"picks": []}, "no channel"),
        ({"picks": [0, "C3"]}, "picks must be"),
        ({"picks": "ecg"}, "none of the types"),
        ({"montage": "banana"}, "no montage 'banana'"),
        ({"montage": "chbmit"}, "cannot be derived"),
        ({"exclude": {"C3": "flat", "C4": "flat"}}, r"without C3 \(flat\)"),
    ],
)
def test_bad_choices(options, message):
    with pytest.raises(InputError, match=message):
        choose_channels(info_of(["C3", "C4"]), **options)


@pytest.mark.parametrize("dead", ["F7-T7", "T7-P7"])
def test_the_forest_is_rebuilt_without_a_dead_channel(dead):
    info = info_of(CHBMIT)
    plan = choose_channels(info, exclude={dead: "flat"})
    assert set(plan.names) == set(NINETEEN) - {dead} | {"P3-O1"}
    assert plan.dropped[dead] == "flat"


def test_a_bad_channel_gives_way_to_its_good_copy():
    info = info_of(CHBMIT, bads=["T8-P8-0"])
    plan = choose_channels(info)
    rows = plan.take(np.arange(23.0)[:, None], info.ch_names)
    assert rows[plan.names.index("T8-P8")] == 22


def test_the_chbmit_montage_from_electrodes():
    points = noise(ELECTRODES, seconds=0.1)
    info = info_of(f"EEG {old_names(name)}-LE" for name in ELECTRODES)
    plan = pickle.loads(pickle.dumps(choose_channels(info, montage="chbmit")))
    assert plan.names == NINETEEN
    data = volts(points)
    data[ELECTRODES.index("PZ"), 3] = np.nan
    expected = volts(bipolar(points, NINETEEN))
    expected[NINETEEN.index("CZ-PZ"), 3] = np.nan
    np.testing.assert_allclose(plan.take(data, info.ch_names), expected, atol=1e-18)
    np.testing.assert_allclose(
        plan.take(data[::-1], info.ch_names[::-1]), expected, atol=1e-18
    )
    with pytest.raises(InputError, match="lacks FP1-F7"):
        plan.take(data[1:], info.ch_names[1:])
    with pytest.raises(InputError, match="shape"):
        plan.take(data.T, info.ch_names)


@pytest.mark.parametrize("spelling", ["{}-CS2".format, lambda e: e.replace("O1", "01")])
def test_referential_files_supply_the_bipolar_channels(tmp_path, spelling):
    points = noise(ELECTRODES)
    layouts = [bipolar(points), bipolar(points), [(spelling(e), x) for e, x in points]]
    for index, signals in enumerate(layouts):
        write_edf(tmp_path / f"{index}.edf", signals, start=NOON + timedelta(index))
    patient = read_patient(tmp_path)
    plan = choose_channels(patient)
    assert (plan.names, plan.skipped) == (NINETEEN, {})
    assert noted(plan, "2.edf", "derived")
    np.testing.assert_allclose(read_all(patient, 2), read_all(patient, 0), atol=1e-15)


def test_three_channels_are_given_up_for_a_third_of_the_data(tmp_path):
    plan = choose_channels(patient_of(tmp_path, [CHBMIT, WITHOUT_FT, CHBMIT]))
    assert (plan.names, plan.skipped) == (SIXTEEN, {})
    assert noted(plan, "T7-FT9, FT9-FT10, FT10-T8 left out", "16 channels")


def test_one_file_of_many_is_given_up_unless_it_has_a_seizure(tmp_path):
    layouts = [WITHOUT_FT, *[CHBMIT] * 19]
    plan = choose_channels(patient_of(tmp_path, layouts, [("5.edf", 1, 9)]))
    assert plan.names == NINETEEN
    assert "lacks T7-FT9" in plan.skipped["0.edf"]
    assert noted(plan, "0.167 of 3.33 h", "0 of 1 seizure")
    seizures = [(f"{index}.edf", 1, 9) for index in range(5)]
    plan = choose_channels(read_patient(tmp_path, seizures=seizures))
    assert (plan.names, plan.skipped) == (SIXTEEN, {})


def test_an_odd_file_does_not_shrink_the_set(tmp_path):
    patient = patient_of(tmp_path, [["FP1-F7", "ECG"], CHBMIT, ["ECG"], CHBMIT])
    plan = choose_channels(patient)
    assert (plan.names, set(plan.skipped)) == (NINETEEN, {"0.edf", "2.edf"})
    with pytest.raises(InputError, match=r"0\.edf.*lacks F7-T7"):
        patient._sources[0].open(plan)


def test_named_channels_skip_the_files_without_them(tmp_path):
    patient = patient_of(tmp_path, [CHBMIT, WITHOUT_FT, WITHOUT_FT])
    plan = choose_channels(patient, picks=["fp1-f7", "ft9-ft10"])
    assert (plan.names, set(plan.skipped)) == (
        ("FP1-F7", "FT9-FT10"),
        {"1.edf", "2.edf"},
    )


@pytest.mark.parametrize(
    ("rates", "sfreq", "skipped"),
    [
        ([512, 512], 512, []),
        ([512, 512, 256], 256, []),
        ([256, 200], 200, []),
        ([*[256] * 8, 64], 256, ["8.edf"]),
    ],
)
def test_one_rate_for_a_patient(tmp_path, rates, sfreq, skipped):
    plan = choose_channels(patient_of(tmp_path, [["C3"]] * len(rates), rates=rates))
    assert (plan.sfreq, list(plan.skipped)) == (sfreq, skipped)
    assert noted(plan, "brought down") == (max(rates) > sfreq)


def test_filters_come_from_the_headers_and_identity_does_not(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", filters="HP:0,5Hz LP:70Hz", patient="7 F 02-MAY-1951 Doe"
    )
    plan = choose_channels(read_patient(path))
    assert (plan.highpass, plan.lowpass) == (0.5, 70)
    assert plan.info["meas_date"] is plan.info["subject_info"] is None


TEN20 = [old_names(name) for name in ELECTRODES if not name.startswith("FT")]


@pytest.mark.parametrize("n_spare", [2, 30, 100])
@pytest.mark.parametrize("spare", ["POL X{}", "EEG {}-REF", "Chan {}", "C{}", "DC{}"])
@pytest.mark.parametrize("scalp", [TEN20, ["C3", "C4", "O1", "O2"]])
def test_spare_inputs_do_not_hide_the_electrodes(scalp, spare, n_spare):
    first = 33 if spare == "C{}" else 3
    names = [*scalp, *map(spare.format, range(first, first + n_spare)), "POL TECH"]
    assert choose_channels(info_of(names)).names == tuple(scalp)


@pytest.mark.parametrize("reference", ["CLE", "A1+A2", "Avg Ref", "(M1+M2)/2", "Cpz"])
def test_any_shared_reference_cancels(reference):
    points = noise([*TEN20, "reference"], seconds=0.1)
    data = volts(points[:-1]) - volts(points[-1:])
    info = info_of(f"EEG {name}-{reference}" for name in TEN20)
    plan = choose_channels(info, montage="chbmit")
    expected = volts(bipolar(points, map(old_names, SIXTEEN)))
    np.testing.assert_allclose(plan.take(data, info.ch_names), expected, atol=1e-18)
    assert noted(plan, "16 of its 19", "T7-FT9, FT9-FT10, FT10-T8", "for FT9, FT10")


@pytest.mark.parametrize("scalp", [[], ["Fz", "Cz"]])
@pytest.mark.parametrize("form", ["{}{}", "POL {}{}-Ref", "EEG {} {}", "{}{}-G2"])
@pytest.mark.parametrize("shafts", ["TFPCOH", "T", ["LA", "T"]])
def test_contacts_keep_their_names(shafts, form, scalp):
    names = [form.format(shaft, n) for shaft in shafts for n in range(1, 9)] + scalp
    assert choose_channels(info_of(names)).names == tuple(names)


def test_no_scalp_montage_is_derived_from_contacts():
    info = info_of(f"{shaft}{n}" for shaft in "TFPCOH" for n in range(1, 9))
    with pytest.raises(InputError, match="montage cannot be derived"):
        choose_channels(info, montage="chbmit")


def test_the_nineteen_are_the_default_wherever_they_are():
    info = info_of([*CHBMIT, "FC1-Ref", "FC2-Ref"])
    assert choose_channels(info).names == NINETEEN
    assert len(choose_channels(info, picks="eeg").names) == 21


def test_contacts_beside_other_inputs():
    contacts = [f"POL {shaft}{n}" for shaft in ("LA", "X") for n in range(1, 9)]
    info = mne.create_info([*contacts, "POL BP1", "POL PG1", "POL DC01"], 256, "eeg")
    assert list(choose_channels(info).names) == contacts
    mixed = choose_channels(mne.create_info([*contacts[:8], "Fz", "Cz"], 256, "eeg"))
    assert len(mixed.names) == 10
    assert noted(mixed, "POL LA1", "together with the scalp electrodes")


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        ([f"{s}{k}" for s in "AB" for k in range(1, 33)], ["Erg1", "Erg2", "Plet"]),
        (["PSG_F3", "PSG_C3", "PSG_O1"], ["PSG_THER", "PSG_THOR", "PSG_BEAT"]),
    ],
)
def test_other_sensors_are_left_out(eeg, others):
    assert list(choose_channels(info_of(eeg + others)).names) == eeg


@pytest.mark.parametrize("eeg", [["E1", "E2", "E3", "E4"], ["HB_F3", "HB_F4"]])
def test_an_unknown_sensor_does_not_join_silently(eeg):
    assert choose_channels(info_of(eeg)).notes == ()
    (note,) = choose_channels(info_of([*eeg, "Atem", "Gurt"])).notes
    assert note.startswith("Atem, Gurt are analysed as EEG")
    assert note.severity == "warning"
