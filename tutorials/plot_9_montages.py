"""
Montages and sources
====================

One recording can be read against an ear, against the average, or in bipolar chains.
Which exponents survive that choice, and where on the head do they come from?
"""

# %%
# A simulated recording
# ---------------------
# Eighteen sources, with exponents from 0.3 to 0.9, each spread over a patch of scalp.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_selfsim as ms

names = "Fp1 F7 T7 P7 O1 P3 C3 F3 Fz Cz Pz O2 P4 C4 F4 Fp2 F8 T8 P8".split()  # noqa: SIM905
info = mne.create_info(names, 256.0, "eeg").set_montage("easycap-M1")
info["description"] = "simulated"
places = np.array([channel["loc"][:3] for channel in info["chs"]])
mixing = np.exp(-np.linalg.norm(places[:, None] - places[:18], axis=2) / 0.04)

sources = ms.simulate_mfbm(2**17, np.linspace(0.3, 0.9, 18), rng=0)
raw = mne.io.RawArray(1e-6 * mixing @ sources, info, verbose=False)

# %%
# Three montages
# --------------
# Each has 18 independent channels, and holds the same information: any one is a mixture
# of another. We compare M-bc with M-inv, an estimator that is built to ignore mixing.

with mne.use_log_level("error"):
    montages = {
        "Against Cz": raw.copy().set_eeg_reference(["Cz"]).drop_channels("Cz"),
        "Average": raw.copy().set_eeg_reference("average"),
        "Bipolar": mne.set_bipolar_reference(raw, names[:-1], names[1:]),
    }
results = {
    name: ms.compute_selfsim(
        montage,
        estimators=["M-bc", "M-inv", "U-source"],
        correction="sampled",  # these samples went through no anti-aliasing filter
        verbose="error",
    )
    for name, montage in montages.items()
}

figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharey=True, layout="constrained")
for ax, estimator in zip(axes, ["M-bc", "M-inv"], strict=True):
    ax.plot(range(1, 19), np.linspace(0.3, 0.9, 18), color="0.8", lw=6, label="True")
    for (name, selfsim), marker in zip(results.items(), "o+x", strict=True):
        mean = np.sort(selfsim.get_data(estimator).mean(axis=0))
        ax.plot(range(1, 19), mean, marker, fillstyle="none", label=name)
    ax.set(title=f"{estimator} (simulated)", xlabel="Exponent", xticks=[1, 6, 12, 18])
axes[0].set_ylabel("H, sorted")
axes[1].legend()

# %%
# M-bc moves with the montage, and none of its three answers is the truth. M-inv gives
# one answer. That holds only while the montages hold the same information: leave an
# electrode out, and M-inv changes too.

for estimator in ["M-bc", "M-inv"]:
    values = [selfsim.get_data(estimator) for selfsim in results.values()]
    print(f"{estimator} moves by up to {np.ptp(values, axis=0).max():.1g}")

# %%
# The sources on the scalp
# ------------------------
# U-source separates the whole recording into sources, as ICA does. So each of its
# exponents has a pattern on the scalp. Those of bipolar channels are drawn as
# potentials at the electrodes.

results["Bipolar"].plot_sources()

# %%
# A pattern counts as reliable if the two halves of the recording agree on it. Sources
# with similar exponents cannot be told apart, and on real EEG many are marked
# unreliable.
