"""The idea of the check of muscle, on schematic variances."""

import matplotlib.pyplot as plt
import numpy as np

frequencies = np.array([5.3, 10.7, 21.3, 42.7])
baseline = (frequencies / 42.7) ** -3
changes = {
    "Schematic: more muscle": baseline + np.array([0.5, 3, 12, 10]),
    "Schematic: a flatter slope": baseline[0] * (frequencies / 5.3) ** -2.3,
}

figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
for ax, (title, changed) in zip(axes, changes.items(), strict=True):
    for variances, color, name in (
        (baseline, "#0072B2", "baseline"),
        (changed, "#A11D21", "other state"),
    ):
        ax.loglog(frequencies, variances, "o-", color=color, label=name)
        without_muscle = max(variances[2] - 2 * variances[3], 1)
        ax.plot(frequencies[2], without_muscle, "v", color=color, fillstyle="none")
    ax.set(xlabel="Centre of the octave (Hz)", title=title)
    ax.set_xticks(frequencies, ["5", "11", "21", "43"])
    ax.minorticks_off()
axes[0].set_ylabel("Variance")
axes[0].plot([], [], "kv", fillstyle="none", label="21 Hz, less the most muscle")
axes[0].legend(frameon=False, fontsize=8)
