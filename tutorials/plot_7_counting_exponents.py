"""
How many exponents are there?
=============================

Six channels give six estimates, all a little different. How many of the differences
are real? The bootstrap answers that from a single recording.
"""

# %%
# Six channels, three exponents
# -----------------------------
# We simulate sources with the exponents 0.3, 0.55 and 0.8, and mix them.

from scipy.stats import ortho_group

import mne_selfsim as ms

hurst = [0.3, 0.55, 0.55, 0.55, 0.8, 0.8]
y = ms.simulate_mfbm(2**16, hurst, mixing=ortho_group.rvs(6, random_state=0), rng=0)

# %%
# How sure is each estimate?
# --------------------------
# Resampling the wavelet coefficients gives each estimate an interval. An interval shows
# noise, not bias: because of the mixing, none of U's comes near the true 0.3.

bootstrap = ms.bootstrap_hurst(y, j1=6, j2=10, rng=0)
bootstrap.plot()

# %%
# Which gaps are real?
# --------------------
# The estimates of M-bc are sorted, and each gap between neighbours is tested against
# the gaps that noise alone would leave. A significant gap starts a new cluster.
# :func:`~mne_selfsim.cluster_hurst` does both steps in one call.

clusters = ms.cluster_bootstrap(bootstrap)
print(clusters)
print("labels:", clusters.labels)
clusters.plot()

# %%
# The count depends on the data's length
# --------------------------------------
# A gap that is not significant may still be real. With less data, clusters merge. The
# p-value is that of a χ² test, which asks only whether all the exponents are equal.

for n_times in (2**16, 2**14, 2**12):
    short = ms.cluster_hurst(y[:, :n_times], j1=6, j2=8, rng=0)
    print(f"{n_times:6d} samples:", short)

# %%
# So read the count as "this many can be told apart", and compare counts only
# between windows of one length. With as many channels as EEG has, the default test also
# splits too readily. Use ``method="folded-normal"`` there.
