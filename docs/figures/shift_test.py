"""The idea of the shift test, on a simulated feature that only drifts."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

rng = np.random.default_rng(3)
n_windows = 1500
feature = lfilter([0.15], [1, -0.99], rng.normal(size=n_windows))
feature += rng.normal(0, 0.5, n_windows)
is_preictal = np.zeros(n_windows, bool)
for onset in (300, 640, 1250):
    is_preictal[onset - 80 : onset] = True


def difference(labels: np.ndarray) -> float:
    """Return the labelled windows' mean less that of the others."""
    return feature[labels].mean() - feature[~labels].mean()


shifted = [difference(np.roll(is_preictal, shift)) for shift in range(n_windows)]
shuffled = [difference(rng.permutation(is_preictal)) for _ in range(n_windows)]

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
left.plot(feature, color="0.6", linewidth=0.5)
left.plot(np.where(is_preictal, feature, np.nan), color="#E69F00", label="preictal")
left.set(xlabel="Window", ylabel="Feature", title="Simulated drift, and no effect")
left.legend(frameon=False)
bins = np.linspace(-1.2, 1.2, 50)
right.hist(shuffled, bins, color="0.7", label="labels shuffled")
right.hist(shifted, bins, color="#0072B2", alpha=0.7, label="labels shifted")
right.axvline(difference(is_preictal), color="#E69F00", label="true labels")
right.set(xlabel="Difference of means", yticks=[], title="What chance gives")
right.legend(frameon=False, fontsize=8)
