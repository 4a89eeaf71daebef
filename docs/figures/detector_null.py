"""Why the authors' detector needs a null, on a simulated feature that only drifts."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter
from sklearn.metrics import roc_auc_score

rng = np.random.default_rng(3)
n_windows = 1200
hours = np.arange(n_windows) / 30
feature = lfilter([0.1], [1, -0.997], rng.normal(size=n_windows))
feature += rng.normal(0, 0.2, n_windows)
reference, interictal = np.split(rng.permutation(180)[:120], [100])
preictal = np.concatenate([np.arange(5) + start for start in (420, 640, 850, 1100)])


def auc(values: np.ndarray) -> float:
    """Return how often a preictal window is farther from the reference."""
    distances = abs(values - np.median(values[reference]))
    is_preictal = np.repeat([True, False], [len(preictal), len(interictal)])
    return roc_auc_score(is_preictal, distances[np.append(preictal, interictal)])


null = [auc(np.roll(feature, shift)) for shift in range(1, n_windows, 3)]

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
left.plot(hours, feature, color="0.7", linewidth=0.5)
left.plot(hours[reference], feature[reference], ".", color="#0072B2", label="reference")
left.plot(hours[preictal], feature[preictal], ".", color="#E69F00", label="preictal")
left.set(xlabel="Time (h)", ylabel="Feature", title="Simulated drift, and no effect")
left.legend(frameon=False)
right.hist(null, np.linspace(0, 1, 31), color="0.7", label="made-up seizure times")
right.axvline(auc(feature), color="#E69F00", label="true seizure times")
right.axvline(0.5, color="black", linestyle=":", label="0.5")
right.set(xlabel="AUC", yticks=[], title="What chance gives")
right.legend(frameon=False, fontsize=8, loc="upper left")
