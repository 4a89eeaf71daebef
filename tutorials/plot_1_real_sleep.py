"""
A first look: a night's sleep
=============================

The Hurst exponent H says how steeply the power of a signal falls with frequency. A high
H means a smooth signal, in which slow activity dominates. Here we follow it through a
night of real EEG, from the Sleep-EDF database (Kemp et al., 2000).
"""

# %%
# The recording
# -------------
# MNE downloads 50 MB on first use. One file holds the EEG, and the other an expert's
# sleep stages. Any Raw of yours will do instead, and it need not be loaded.

import matplotlib.pyplot as plt
import mne

import mne_selfsim as ms

[[eeg_file, stage_file]] = mne.datasets.sleep_physionet.age.fetch_data(
    subjects=[0], recording=[1], verbose="error"
)
raw = mne.io.read_raw_edf(eeg_file, infer_types=True, verbose="error")

# %%
# An exponent for each window
# ---------------------------
# :func:`~mne_selfsim.compute_selfsim` is to H what ``raw.compute_psd`` is to power. We
# take windows of 30 s, as the stages do, from the evening until the morning.

selfsim = ms.compute_selfsim(
    raw, duration=30, tmin=7.5 * 3600, tmax=15.5 * 3600, verbose="error"
)
selfsim

# %%
# There are three estimators. **U** takes each channel alone. **M** and **M-bc** take
# the channels together, which matters when there are many. ``get_data`` gives an array
# with a row for each window.

print(selfsim.get_data("U").shape)

# %%
# When does it change?
# --------------------
# Each window gets the sleep stage at its middle as its *state*. The dots are the mean
# exponent of each window. It rises as sleep deepens, and falls again in REM sleep and
# on waking. The heat maps below them show every single exponent, less its median.

stages = ms.read_hypnogram(stage_file, selfsim)
figure = selfsim.plot(states=stages, show=False)
figure.axes[0].set_xlim(7.5, 15.5)
plt.show()

# %%
# The table of all values goes straight into pandas.

table = selfsim.to_data_frame()
print(table.groupby(stages)[["U_Fpz-Cz", "U_Pz-Oz"]].median().round(2))

# %%
# What is being fitted?
# ---------------------
# The power is measured in *octaves*, which are bands in which the frequency doubles. H
# comes from the slope of a line through its logarithm, in the shaded band. The highest
# frequencies are on the left.
#
# The points of a self-similar signal would lie on that line at all frequencies. Those
# of real EEG do not, so **always report the band with the exponent**.

selfsim.plot_scaling(states=stages)

# %%
# Is the difference real?
# -----------------------
# Neighbouring windows are much alike, so hundreds of them are little more evidence than
# a few sleep cycles. :func:`~mne_selfsim.compare_states` allows for that, and asks what
# else could explain a difference. :doc:`../statistics` explains how.

deep_or_light = stages.where(stages.isin(["deep", "light"]))
comparison = ms.compare_states(selfsim, deep_or_light)
comparison

# %%
# The change in each octave shows where the difference lies. Deep sleep has far more
# power at the lowest frequencies.

comparison.plot_octaves()
