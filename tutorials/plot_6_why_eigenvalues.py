"""
Why eigenvalues?
================

Each electrode records a mixture of sources. What does that do to the exponents, and
which of the three estimators should you believe? Simulated data can tell, because its
exponents are known.
"""

# %%
# Mixing hides the rough sources
# ------------------------------
# We mix three sources with the exponents 0.3, 0.55 and 0.8. The finest octaves are
# biased even for an exact model, so we fit the octaves 5 to 9.

import numpy as np

import mne_selfsim as ms

mixing = [[0.6, -0.6, 0.5], [0.8, 0.4, -0.5], [0.1, 0.7, 0.7]]
model = ms.MfbmModel([0.3, 0.55, 0.8], mixing=mixing)
y = ms.simulate_mfbm(2**15, model.hurst, mixing=mixing, rng=0)
ms.estimate_hurst(y, j1=5, j2=9).plot()

# %%
# U follows the power of each channel. The smoothest source dominates them all, so the
# three lines have nearly one slope. The eigenvalues of the channels' covariance
# separate the sources again, without knowing the mixing. A hundred draws show that this
# was no accident.

ms.monte_carlo(model, 2**15, j1=5, j2=9, rng=0).plot()

# %%
# Equal eigenvalues repel each other
# ----------------------------------
# Eigenvalues have a fault of their own. Estimated from few coefficients, they spread
# apart even when they are truly equal. Coarse octaves have the fewest coefficients, so
# the lines of M fan out, and eight equal exponents come out unequal.

equal = ms.MfbmModel(np.full(8, 0.6))
y = ms.simulate_mfbm(2**14, equal.hurst, rng=0)
ms.estimate_hurst(y, j1=5, j2=9).plot()

# %%
# M-bc uses the same number of coefficients at every octave. The repulsion is then the
# same everywhere: it moves the lines apart, but does not tilt them. So M-bc has the
# smallest root mean square error.

result = ms.monte_carlo(equal, 2**14, j1=5, j2=9, rng=0)
result.plot()
squared_errors = result.to_data_frame().groupby("estimator")["mse"].mean()
print(np.sqrt(squared_errors).round(3).to_string())

# %%
# So M-bc is as good as M under mixing, and free of its repulsion. But a mixing that is
# far from a rotation leaves some bias in any eigenvalue, so both depend on the montage.
# :doc:`plot_9_montages` shows an estimator that does not.
