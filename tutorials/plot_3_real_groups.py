"""
A group study
=============

Does mental arithmetic change the exponent? Twenty persons were recorded at rest and
while they counted, in the data set "EEG During Mental Arithmetic Tasks" (Zyma et al.,
2019). The answer depends on the band, and one of the two answers misleads.
"""

# %%
# The recordings and the design
# -----------------------------
# The files come from PhysioNet, and are kept in the folder ``eegmat`` of MNE's data.
# We have run this tutorial only on copies with half the sampling rate, so the originals
# can give slightly different numbers.
#
# The *design* is a table that says whose each file is, and under which condition it was
# made.

from pathlib import Path

import mne
import pandas as pd
import pooch

import mne_selfsim as ms

folder = Path(mne.get_config("MNE_DATA", "~/mne_data")).expanduser() / "eegmat"
rows = []
for number in range(20):
    for run, condition in ((1, "rest"), (2, "arithmetic")):
        name = f"Subject{number:02}_{run}.edf"
        url = f"https://physionet.org/files/eegmat/1.0.0/{name}"
        pooch.retrieve(url, known_hash=None, fname=name, path=folder)
        rows.append({"file": name, "person": number, "condition": condition})
design = pd.DataFrame(rows)
print(design.head(4))

# %%
# First, look at a spectrum
# -------------------------
# These recordings were low-pass filtered before they were shared, as most are. The
# papers on this method fit the exponent at about 10–85 Hz. Here that band would mostly
# measure the filter.

raw = mne.io.read_raw_edf(folder / design["file"][0], verbose="error")
raw.compute_psd(picks=range(19), fmax=90, verbose="error").plot(spatial_colors=False)

# %%
# Below the filter
# ----------------
# All persons must share one band, so we name it. Each file gives one result, from its
# first minute. :func:`~mne_selfsim.compare_groups` reduces each to a median, and tests
# those with the person as the unit.


def compare(band: tuple[float, float]) -> ms.GroupComparison:
    """Compare the two conditions in one band."""
    with mne.use_log_level("error"):
        results = [
            ms.compute_selfsim(
                ms.read_patient(folder / name),
                tmax=60,
                band=band,
                extra_bands=[],
                estimators="U",
            )
            for name in design["file"]
        ]
        return ms.compare_groups(results, design, within="condition")


below = compare(band=(2.6, 21))
columns = ["level_a", "level_b", "difference", "low", "high", "p", "verdict"]
print(below.summary()[columns].round(3))

# %%
# The task makes no consistent difference. Each line is one person.

below.plot()

# %%
# Nor does any cluster of channels stand out: none has a ring.

below.plot_topomap()

# %%
# Through the filter
# ------------------
# In the papers' band the same recordings give a "finding". That band reaches into the
# filter, so its exponent is not the slope of the brain's spectrum. Without
# ``use_log_level``, each file would have warned of that.

print(compare(band=(10, 85)).summary()[columns].round(3))

# %%
# From the command line
# ---------------------
# Save the design with ``design.to_csv("design.csv", index=False)``. One command then
# chooses a band that suits everyone, analyses each person's files together, and writes
# a page of results. It is stricter than we were, and fits 2.6–10 Hz, because two
# persons' filters begin near 30 Hz. It finds no difference either.
#
# .. code-block:: console
#
#    mne-selfsim analyze eegmat --design design.csv --within condition --out results
#
# To compare groups of persons, add columns such as ``group`` and ``age`` to the design,
# and use ``--between group --covariates age``. :doc:`../groups` has the details.
