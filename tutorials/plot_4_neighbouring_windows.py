"""
Why neighbouring windows fool the rank-sum test
===============================================

Can a test find a preictal change where there is none? The papers compare states by a
rank-sum test, which takes each window as fresh evidence. But EEG drifts, with sleep,
medication and drying electrodes, so a window mostly repeats its neighbour.
"""

# %%
# A patient with nothing to find
# ------------------------------
# We simulate four hours in which the exponents drift slowly, and seizures change
# nothing. To suit so short a recording, the states are shorter than by default.

from tempfile import TemporaryDirectory
from textwrap import fill

import matplotlib.pyplot as plt
import numpy as np

import mne_selfsim as ms

with TemporaryDirectory() as scratch:
    folder = ms.simulate_patient(f"{scratch}/sim01", hours=4, effect=0, drift=0.04)
    selfsim = ms.compute_selfsim(ms.read_patient(folder), verbose="error")

states = ms.label_states(selfsim, preictal=600, interictal=900, postictal=600)
states = states.where(states != "ictal")  # our question is the preictal one
selfsim.plot(states=states)

# %%
# The streaks in the heat maps are the drift. Each preictal stretch happens to catch
# some of them, and the rank-sum test (above) counts that as dozens of independent
# observations. Points under the dashed line are its discoveries, and all are false.
# The shift test (below) makes none.

comparison = ms.compare_states(selfsim, states, verbose="error")
comparison.plot()

# %%
# Any labels would do
# -------------------
# Move the labels to other times, where they mean nothing, and test again. A sound test
# at the 5 % level should find something about once in twenty tries.

shifts = np.linspace(0, len(states), 40, endpoint=False).astype(int)
rank_sum, shift = [], []
for n_windows in shifts:
    moved = ms.compare_states(selfsim, np.roll(states, n_windows), verbose="error")
    tests = moved.to_data_frame().query("estimator == 'M-bc'")
    rank_sum.append(tests["q"].min())
    shift.append(tests["p_any"].min())

minutes = shifts * selfsim.parameters["step"] / 60
figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
for name, p in {"Rank-sum test (q)": rank_sum, "Shift test (p_any)": shift}.items():
    found = np.sum(np.array(p) <= 0.05)
    axes.semilogy(minutes, p, "o", label=f"{name}: {found} of {len(p)} below 0.05")
axes.axhline(0.05, color="gray", linestyle="--")
axes.set(xlabel="Labels moved by (min)", ylabel="Smallest p over M-bc")
axes.set_title("False discoveries in simulated EEG with no effect")
figure.legend(loc="outside lower center", ncols=2, frameon=False)

# %%
# The shift test
# --------------
# That experiment *is* the remedy. The circular-shift test tries every rotation of the
# labels, and asks whether the true ones stand out among them. Drift is as strong under
# any rotation, so it no longer passes for an effect, and by construction only one
# rotation in twenty stands out. Verdicts rest on this test.

verdict = comparison.summary().set_index("state_a").loc["preictal"]
print(fill(f"{verdict['verdict'].capitalize()}. {verdict['explanation']}"))

# %%
# What the shift test cannot see
# ------------------------------
# It assumes that seizures could as well lie anywhere. Here are four days of simulated
# features that only follow the time of day, with seizures that keep to the night. The
# shift test sees them all at the rhythm's peak, and the checks ask what else could
# explain that.

rng = np.random.default_rng(0)
time = np.arange(0, 96 * 3600, 60.0)
x = 1.5 * np.cos(2 * np.pi * time / 86400)[:, None] + rng.normal(size=(len(time), 5))
seizures = {"time": 3600 * np.array([24.3, 48.2, 72.1, 95.9]), "duration": 60.0}
nightly = ms.from_features(
    {"x": x}, time, duration=60.0, seizures=seizures, simulated=True
)
comparison = ms.compare_states(nightly, verbose="error")
print(comparison.checks().tail(4)[["check", "p", "outcome"]])
print(fill(comparison.summary()["conclusion"].iloc[-1]))
