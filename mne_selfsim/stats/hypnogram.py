"""Each window's sleep stage, from annotations or from a file."""

import re
from io import StringIO
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..errors import InputError, MissingPathError
from ..features.selfsim import SelfSim, check_selfsim
from ..wording import cause, some

EPOCH = 30.0  # seconds that a stage lasts in a bare list
# N1 is brief, and each further stage costs the block test two degrees of freedom.
STAGES = {
    "wake": "w|wake|awake|wakefulness|0",
    "light": "[ns]?[12]|nrem ?[12]?",
    "deep": "[ns]?[34]|3/4|nrem ?[34]|sws",
    "REM": "r|rem|5",
}
_PREFIX = re.compile(r"(sleep ?stage|stage|sleep)[ :/]*")
_UNSCORED = re.compile(r"|nan|n/a|\?|-[12]|uns(cored)?|art(efact|ifact)?|movement.*|mt")
_STAGE_COLUMNS = ("stage", "sleep_stage", "description", "trial_type")


def stage_of(text: str) -> str | None:
    """Name the stage that an annotation stands for. A bare number stands for none."""
    plain = re.sub(r"[\s_-]+", " ", text.casefold()).strip()
    bare = _PREFIX.sub("", plain, count=1)
    if re.fullmatch(r"s? ?\d", plain):  # as likely a trigger
        return None
    return next((s for s, names in STAGES.items() if re.fullmatch(names, bare)), None)


def has_stages(annotations: pd.DataFrame) -> bool:
    """Tell whether annotations hold a hypnogram: NREM sleep, and another stage."""
    found = set(map(stage_of, annotations["description"].unique())) - {None}
    return len(found) > 1 and bool(found & {"light", "deep"})


def annotated_stages(selfsim: SelfSim) -> pd.Series | None:
    """Return each window's stage, if the recordings' annotations hold a hypnogram."""
    marks = selfsim.annotations
    if not has_stages(marks):
        return None
    stages = marks["description"].map(stage_of)
    # A mark without a duration that says "unscored" still ends the stage before it.
    scored = stages.notna() | marks["description"].str.match("(?i)sleep.?stage")
    return _window_stages(selfsim, marks.assign(stage=stages)[scored])


def read_hypnogram(fname: str | Path, selfsim: SelfSim) -> pd.Series:
    r"""Read sleep stages, for the ``covariates`` of :func:`compare_states`.

    Stages among the recordings' annotations or BIDS events are found without this.

    Parameters
    ----------
    fname : path-like
        A CSV or TSV table with the columns ``stage`` and ``onset`` (seconds from the
        start of its ``file``, a column that one recording can do without) or ``time``
        (on the timeline). Without a ``duration``, a stage lasts until the next. A
        cohort's table may name each row's ``patient``. For one recording, it can also
        be an EDF+ file of annotations, or a list with a line for each 30 s.
    selfsim : SelfSim
        The windows.

    Returns
    -------
    stages : pandas.Series
        The stage in the middle of each window, missing where none was scored. Known
        names become wake, light, deep and REM; other names and numbers are kept.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "stages.csv")
    ...     _ = path.write_text("time,stage\n0,W\n16,N3")
    ...     ms.read_hypnogram(path, selfsim)[:2].tolist()
    ['wake', 'deep']
    """
    path, files = Path(fname).expanduser(), check_selfsim(selfsim).recordings
    table = read_stage_table(path)
    if "patient" in table:
        names = table["patient"].str.removeprefix("sub-")
        table = table[names == selfsim.name.removeprefix("sub-")]
    if "file" in table:
        stems = files["file"].map(lambda name: Path(name).stem)
        own = table["file"].map(lambda name: Path(name).stem)
        if stems.duplicated().any():
            stems, own = files["file"], table["file"]
        table = table.assign(file=own.map(dict(zip(stems, files["file"], strict=True))))
        table = table.dropna(subset="file")
    if "onset" in table and "file" in table:
        starts = files.set_index("file")["start"]
        table = table.assign(time=table["onset"] + table["file"].map(starts))
    elif "time" not in table:
        if len(files) > 1:
            raise InputError(
                f"{path.name} does not say which of the {len(files)} recordings each "
                "stage is in. Give it the columns file, onset and stage."
            )
        table = table.assign(time=table["onset"] + files["start"].iloc[0])
    names = table["stage"].str.strip()
    stages = [
        None if _UNSCORED.fullmatch(_PREFIX.sub("", s.casefold())) else stage_of(s) or s
        for s in names
    ]
    found = _window_stages(
        selfsim, table.assign(stage=pd.Series(stages, table.index, object))
    )
    if found.isna().all():
        raise NoStagesError(
            f"{path.name} has no stage for any window of {selfsim.name}. Check its "
            f"times, and that it names these files: {some(files['file'])}."
        )
    return found


class NoStagesError(InputError):
    """A hypnogram that can be read, but is of other recordings."""


def read_stage_table(path: Path) -> pd.DataFrame:
    """Read a hypnogram's column ``stage``, with numbers for the times."""
    if not path.is_file():
        raise MissingPathError(f"There is no hypnogram {path}. Check the name.")
    try:
        if path.suffix.lower() == ".edf":
            marks = mne.read_annotations(path)
            columns = {"onset": marks.onset, "duration": marks.duration}
            table = pd.DataFrame(columns | {"stage": list(map(str, marks.description))})
            return table[
                table["stage"].str.match("(?i)sleep")
                | table["stage"].map(stage_of).notna()
            ]
        lines = path.read_text("utf-8-sig").strip().splitlines()
        lines = [line for line in lines if not line.startswith("#")]
        separator = max("\t;,", key=lines[0].count)
        if separator not in lines[0]:
            stages = lines[lines[0].strip().casefold() in _STAGE_COLUMNS :]
            onsets = EPOCH * np.arange(len(stages))
            return pd.DataFrame({"onset": onsets, "duration": EPOCH, "stage": stages})
        table = pd.read_csv(
            StringIO("\n".join(lines)), sep=separator, dtype=str, keep_default_na=False
        )
        table.columns = table.columns.str.strip().str.casefold()
        stage = next((name for name in _STAGE_COLUMNS if name in table), None)
        if stage is None or not {"onset", "time"} & set(table):
            raise ValueError(f"its columns are {some(table.columns)}")
        for name in {"onset", "time", "duration"} & set(table):
            cells = table[name].str.replace(",", ".")
            if name == "duration":
                cells = cells.replace(["", "n/a"], "0")
            table[name] = cells.astype(float)
        return table.assign(stage=table[stage])
    except (ValueError, IndexError, OSError) as error:
        raise InputError(
            f"{path.name} cannot be read as a hypnogram ({cause(error)}). Give a CSV "
            "table with the columns file, onset (in seconds) and stage."
        ) from error


def _window_stages(selfsim: SelfSim, marks: pd.DataFrame) -> pd.Series:
    """Give each window the last stage that began before its middle, if it lasts."""
    windows = selfsim.metadata
    stages = np.full(len(windows), None, object)
    if len(marks):
        marks = marks.sort_values("time", kind="stable")
        middles = windows["time"].to_numpy() + selfsim.parameters["duration"] / 2
        latest = np.searchsorted(marks["time"], middles, "right") - 1
        own = marks.iloc[latest]
        lasts = own["duration"].to_numpy() if "duration" in own else np.zeros(len(own))
        same = (
            own["file"].to_numpy() == windows["file"].to_numpy()
            if "file" in own
            else True
        )
        inside = np.where(lasts > 0, middles <= own["time"].to_numpy() + lasts, same)
        inside &= latest >= 0
        stages[inside] = own["stage"].to_numpy(object)[inside]
    return pd.Series(stages, windows.index, object, "stage")
