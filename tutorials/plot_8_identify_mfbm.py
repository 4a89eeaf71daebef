"""
Which channels are linked?
==========================

When each channel is a source of its own, the whole model can be identified: every
exponent, every correlation, and whether time runs the same way forwards and backwards.
"""

# %%
# A chain of five channels
# ------------------------
# In this simulation each channel is tied to its neighbours only. Correlation still
# spreads down the chain.

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import toeplitz

import mne_selfsim as ms

hurst = [0.55, 0.6, 0.7, 0.75, 0.8]
y = ms.simulate_mfbm(2**14, hurst, cov=toeplitz(0.6 ** np.arange(5)), rng=0)
fit = ms.identify_mfbm(y)
fit.plot()

# %%
# Direct links
# ------------
# Channels 1 and 3 are correlated, but only through channel 2. Partial correlation holds
# the other channels fixed, and :meth:`~mne_selfsim.MfbmFit.graph` keeps the pairs for
# which it is significant. That leaves the chain.

figure, axes = plt.subplots(1, 3, figsize=(9, 3.2), layout="constrained")
matrices = {
    "Correlation": fit.rho,
    "Partial correlation": fit.partial_correlation,
    "Links": fit.graph(alpha=0.05),
}
for ax, (title, matrix) in zip(axes, matrices.items(), strict=True):
    image = ax.imshow(
        matrix, cmap="RdBu_r", vmin=-1, vmax=1, extent=(0.5, 5.5, 5.5, 0.5)
    )
    ax.set(title=title, xlabel="Channel", xticks=range(1, 6), yticks=range(1, 6))
figure.colorbar(image, ax=axes)

# %%
# Does one channel lead the other?
# --------------------------------
# η is zero if the process looks the same when time is reversed, as the one above does.
# Here is a pair with η = 0.5. It is the hardest parameter to estimate, so look at its
# interval.

y = ms.simulate_mfbm(
    2**16, [0.6, 0.8], cov=[[1, 0.5], [0.5, 1]], eta=[[0, 0.5], [-0.5, 0]], rng=0
)
for name, data in (("forwards", y), ("backwards", y[:, ::-1])):
    low, high = ms.identify_mfbm(data).get_intervals()["eta"][:, 0, 1]
    print(f"{name}: η from {low:.2f} to {high:.2f}")

# %%
# Does the model hold?
# --------------------
# It says that a pair's coherence is the same at every octave, and that their
# cross-exponent is the mean of their own two, here 0.7. Check both before you trust a
# fit to real data. A mixture of unequal exponents does not obey them.

ms.wavelet_coherence(y, j1=4, j2=9).plot()
