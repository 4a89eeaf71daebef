"""Whatever is done to a file that we parse, it is read or refused with our error."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_selfsim.errors import InputError
from mne_selfsim.io.reader import read_patient
from tests.io.builders import summary_block, write_edf
from tests.io.test_pauses import brainvision, edf, persyst

RUN = "sub-1/eeg/sub-1_task-a"
SIDECARS = {
    "r.csv_bi": "# version = csv_v1.0.0\nchannel,start_time,stop_time,label\nA,2,5,sz",
    "r.tse": "version = tse_v1.0.0\n\n0.0 2.0 bckg 1.0\n2.0 5.0 fnsz 1.0\n",
    "r_a1.tsv": "# Subject: P1\n\n2\t5\tFIA\tHem:L\n",
    "r-summary.txt": summary_block("r.edf", "12:00:00", "12:00:08", [(2, 5)]),
    "r.txt": "# orig_time : 2021-03-14 12:00:00\n# onset,duration,description\n2,3,sz",
    "r.csv": "Onset,Annotation\n2021-03-14T12:00:02,sz onset\n12:00:05,sz end\n",
    "r.xml": "<annotationlist><annotation><onset>2021-03-14T12:00:02</onset><duration>3"
    "</duration><description>sz</description></annotation></annotationlist>",
    f"{RUN}_events.tsv": "onset\tduration\ttrial_type\n2\t3\tsz\n6\tn/a\tblink\n",
    f"{RUN}_channels.tsv": "name\ttype\tstatus\nC3\tEEG\tbad\nC4\tEEG\tgood\n",
    f"{RUN}_eeg.json": '{"RecordingType": "epoched", "EpochLength": 2}',
    "sub-1/sub-1_scans.tsv": "filename\tacq_time\n"
    "eeg/sub-1_task-a_eeg.edf\t2021-03-14T12:00:00+01:00\n",
}
HEADERS = {"r.edf": edf, "r.lay": persyst, "r.vhdr": brainvision, "r.vmrk": brainvision}
TOKENS = [
    b"\0",
    b"\n",
    b"\t",
    b",",
    b'"',
    b"-",
    b"=",
    b"nan",
    b"1e999",
    b"9" * 30,
    b".",
]

edits = st.lists(
    st.tuples(
        st.integers(0, 1700),
        st.integers(0, 9),
        st.sampled_from(TOKENS) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=3,
)


@pytest.fixture(scope="module", params=[*SIDECARS, *HEADERS])
def sample(request):
    name = request.param
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if name in HEADERS:
            HEADERS[name](folder)
        else:
            write_edf(folder / (f"{RUN}_eeg.edf" if "/" in name else "r.edf"))
            (folder / name).write_text(SIDECARS[name])
        patient = folder / "sub-1" if "/" in name else folder
        read_patient(patient)
        yield patient, folder / name, (folder / name).read_bytes()


@settings(max_examples=25)
@given(edits)
def test_any_damage(sample, edits):
    folder, path, content = sample
    for position, length, new in edits:
        at = position % (len(content) + 1)
        length = len(new) if path.suffix == ".edf" and length else length
        content = content[:at] + new + content[at + length :]
    path.write_bytes(content)
    try:
        patient = read_patient(folder, verbose="error")
    except InputError:
        return
    assert np.isfinite(patient.seizures[["time", "duration"]]).all(axis=None)
    assert (patient.seizures["duration"] >= 0).all()
    assert (patient.recordings["duration"] > 0).all()
