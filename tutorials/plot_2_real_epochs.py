"""
From preprocessing to a table of features
=========================================

This tutorial filters real EEG, cuts it into epochs, and makes a table with an exponent
for each epoch and channel. It then compares that exponent with the one of specparam.
Install that with ``pip install "specparam>=2.0.0rc3"``. The data are one person's
imagined hand movements, from the EEG Motor Movement/Imagery data set (Schalk et al.,
2004).
"""

# %%
# Ordinary preprocessing
# ----------------------
# MNE downloads 5 MB on first use. We filter, take the average reference, and cut an
# epoch of 4 s from each trial.

import matplotlib.pyplot as plt
import mne
import numpy as np
from specparam import SpectralGroupModel

import mne_selfsim as ms

files = mne.datasets.eegbci.load_data(1, [4, 8], update_path=False, verbose="error")
raw = mne.concatenate_raws(
    [mne.io.read_raw_edf(file, preload=True, verbose="error") for file in files]
)
mne.datasets.eegbci.standardize(raw)
raw.filter(1, 40, verbose="error").set_eeg_reference("average", verbose="error")
raw.annotations.rename({"T1": "left", "T2": "right"})
epochs = mne.Epochs(
    raw, event_id=["left", "right"], tmin=0, tmax=4, baseline=None, verbose="error"
)

# %%
# The filter decides the band
# ---------------------------
# Each epoch is one window. These epochs are short for an analysis of all 64 channels
# together, so we ask only for the estimator U, which takes one channel at a time.
#
# The default band would reach into our low-pass filter, and the exponent would then
# describe the filter. So the band is moved down, and a note says so. You would see that
# note as a warning too, without ``verbose="error"``.

selfsim = ms.compute_selfsim(epochs, estimators="U", verbose="error")
print(*(note for note in selfsim.notes if note.kind == "band"))

# %%
# A table of features
# -------------------
# The long table has a row for each epoch and channel. Beside H, in the column
# ``value``, it has the same slope as the spectral exponent β, and the band. It suits a
# mixed model in statsmodels or R.

table = selfsim.to_data_frame(long_format=True)
columns = ["event", "channel", "value", "beta", "band_low", "band_high"]
print(table[columns].head().round(2))

# %%
# The epochs' events are the states. The two hands give much the same map.

selfsim.plot_topomap()

# %%
# The test agrees. "Not shown" means that it finds no difference, not that there is
# none.

print(ms.compare_states(selfsim).summary()[["conclusion", "p_joint"]])

# %%
# The relation to specparam
# -------------------------
# specparam fits a line to the power spectrum after it has removed the peaks. β comes
# from the wavelet power of each octave, peaks included. So the two agree in their
# pattern over the channels, but they are not the same number. On the grey line they
# would be equal. :doc:`../real-results` compares them in more data.

spectrum = epochs.compute_psd("welch", n_fft=320, verbose="error").average()
model = SpectralGroupModel(peak_width_limits=(1, 8), max_n_peaks=4, verbose=False)
model.fit(spectrum.freqs, spectrum.get_data(), (2, 35))
aperiodic = model.get_params("aperiodic", "exponent")
beta = np.nanmean(selfsim.get_data("U", exponent="beta"), axis=0)

figure, ax = plt.subplots(figsize=(4.5, 4), layout="constrained")
ax.plot(aperiodic, beta, "o", markersize=4)
ax.axline((beta.mean(), beta.mean()), slope=1, color="0.6")
ax.set(xlabel="Aperiodic exponent of specparam", ylabel="β from U")
ax.set_title(f"64 channels, r = {np.corrcoef(aperiodic, beta)[0, 1]:.2f}")
plt.show()
