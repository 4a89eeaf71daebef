"""The idea of the block test, on simulated blocks with a daily rhythm."""

import matplotlib.pyplot as plt
import numpy as np

rng = np.random.default_rng(0)
hours = np.arange(0, 72, 0.5)
rhythm = np.sin(2 * np.pi * hours / 24)
values = rhythm + rng.normal(0, 0.25, len(hours))
is_preictal = np.isin(hours, [5.5, 29, 31.5, 54])

figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
axes[0].plot(hours, rhythm, color="#0072B2", label="daily rhythm")
axes[1].axhline(0, color="#0072B2")
titles = ("Simulated blocks, and no effect", "The same, less the rhythm")
for ax, y, title in zip(axes, (values, values - rhythm), titles, strict=True):
    ax.plot(hours, y, ".", color="0.6")
    ax.plot(hours[is_preictal], y[is_preictal], "o", color="#E69F00", label="preictal")
    ax.set(xlabel="Time (h)", title=title)
axes[0].set_ylabel("Mean of a block")
axes[1].legend(*axes[0].get_legend_handles_labels(), frameon=False, loc="lower right")
