import pytest

from mne_selfsim.channels.names import electrodes, odd_names, type_by_name


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("EEG Fp1-Ref", ("Fp1",)),
        ("EEG FP1-LE", ("Fp1",)),
        ("Fp1.", ("Fp1",)),
        ("Cz..", ("Cz",)),
        ("eeg_fcz", ("FCz",)),
        ("POL FT9", ("FT9",)),
        ("T3", ("T7",)),
        ("F7-CS2", ("F7",)),
        ("FP1-F7", ("Fp1", "F7")),
        ("EEG T4 - T6", ("T8", "P8")),
        ("T8-P8-1", ("T8", "P8")),
        ("P7-01", ("P7", "O1")),
        ("C3:M2", ("C3", "M2")),
        ("ch3", ()),
        ("EEG 001", ()),
        ("01", ()),
        ("POL $A1", ()),
        ("T1", ()),
        ("Cz-Cz", ()),
        ("-", ()),
        ("", ()),
    ],
)
def test_electrodes(name, expected):
    assert electrodes(name) == expected


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("ecg", ["ECG", "EKG EKG", "EKG1-CHIN", "EEG EKG1-REF", "ECGL"]),
        ("eog", ["LOC-ROC", "LUE-RAE", "VEOG", "EOG left", "E1-M2"]),
        ("emg", ["EMG1", "Chin"]),
        ("misc", ["O2 Sat", "C3 Impedance"]),
        ("stim", ["Status", "STI 014", "EEG PHOTIC-REF"]),
        ("misc", ["VNS", "SpO2", "HR", "POL DC01", "POL $A2", "-", ".", "--3", ".-0"]),
        ("eeg", ["Fp1", "0", "ch3", "EEG 001", "E12", "LOC1", "ACC2", "HR3", "TEMP4"]),
    ],
)
def test_type_by_name(kind, names):
    assert {name: type_by_name(name) for name in names} == dict.fromkeys(names, kind)


def numbered(letters, last):
    return [f"{letters}{number}" for number in range(1, last + 1)]


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        (numbered("EEG 00", 5), numbered("DEL", 4)),
        (["X_F3", "X_F4"], numbered("RIP", 3)),
        (["C3-M2"], numbered("Bein", 4)),
        (numbered("LA", 6), numbered("V", 3)),
        (numbered("LA", 6) + numbered("AC", 6), numbered("POL BP", 4)),
        (numbered("CH", 8), []),
        (numbered("EEG LA", 6) + numbered("POL C", 6), []),
        (["Cz", *numbered("LA", 10), *numbered("RH", 10)], []),
        (["A1-A2", "A2-A3", "A3-A4", "A4-A5", "B1-B2", "B2-B3", "B3-B4", "B4-B5"], []),
    ],
)
def test_numbered_sensors_stand_out_beside_eeg(eeg, others):
    assert odd_names(eeg + others) == others
