"""
Detecting and forecasting seizures
==================================

Can the exponents raise an alarm? A classifier's AUC over windows does not say, and is
easy to inflate. :func:`~mne_selfsim.evaluate_alarms` counts seizures caught and false
alarms, on time that the classifier has not seen. All data here is simulated, and this
is no medical device.
"""

# %%
# Detection
# ---------
# We simulate three evenings with a seizure each. Each is held out in turn with the
# time around it, and the events are scored by SzCORE's rules.

from tempfile import TemporaryDirectory
from textwrap import fill

import numpy as np
from scipy.signal import lfilter
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

import mne_selfsim as ms

with TemporaryDirectory() as scratch:
    options = {"hours": 1.5, "n_files": 3, "n_days": 3, "n_seizures": 3, "muscle": 0.3}
    folder = ms.simulate_patient(f"{scratch}/sim01", **options)
    selfsim = ms.compute_selfsim(ms.read_patient(folder), duration=8, verbose="error")

detections = ms.evaluate_alarms(selfsim, task="detection")
print(fill(detections.summary()["conclusion"]))
print(detections.to_data_frame())

# %%
# Forecasting
# -----------
# A forecast needs days, so we simulate the features themselves: ten that drift, over
# five days with ten seizures. ``change`` is their rise in the 30 min before each.

HOUR = 3600
time = np.arange(0, 120 * HOUR, 60.0)
rng = np.random.default_rng(0)


def simulate(hours: np.ndarray, change: float, rhythm: float = 0.0) -> ms.SelfSim:
    """Return features with a preictal change and a daily rhythm of these sizes."""
    onsets = HOUR * hours
    soon = ((time[:, None] >= onsets - 1800) & (time[:, None] < onsets)).any(axis=1)
    drift = lfilter([0.3], [1, -0.95], rng.normal(size=(len(time), 10)), axis=0)
    common = change * soon + rhythm * np.cos(2 * np.pi * time / (24 * HOUR))
    x = drift + rng.normal(0, 0.3, drift.shape) + common[:, None]
    seizures = {"time": onsets, "duration": 60.0}
    return ms.from_features(
        {"x": x}, time, duration=60.0, seizures=seizures, simulated=True
    )


hours = np.array([6, 15, 29, 31, 44, 58, 73, 85, 99, 112])
forecast = ms.evaluate_alarms(simulate(hours, 1.2), task="forecast", verbose="error")
forecast.plot()

# %%
# Nothing is forecast before two seizures have been seen. After each one the model is
# fitted again, to the past alone. The scores stand beside two baselines without EEG: a
# clock, and a warning that follows every seizure.

columns = ["source", "seizures", "sensitivity", "time_in_warning", "p_chance"]
print(forecast.scores()[columns].round(3))
print(fill(forecast.summary()["conclusion"]))

# %%
# Better than chance is not enough
# --------------------------------
# This patient has no preictal change. But the features follow the day, and the seizures
# come around midnight. The forecast beats chance, and so does the clock.

midnights = np.repeat(24 * np.arange(1, 6), 2) + np.tile([-2.0, -0.3], 5)
nightly = simulate(midnights, 0, rhythm=2)
forecast = ms.evaluate_alarms(nightly, task="forecast", verbose="error")
forecast.plot()
print(forecast.scores()[columns].round(3))
print(fill(forecast.summary()["conclusion"]))

# %%
# Why not cross-validate windows?
# -------------------------------
# Take a patient with nothing to find. Random folds put each test window's neighbours
# into training, so a classifier learns from the drift *when* a window was recorded.
# :class:`~mne_selfsim.LeaveOneSeizureOut` does not reward that, though it still trains
# on the future.

empty = simulate(hours, 0)
states = ms.label_states(empty)
used = states.isin(["preictal", "interictal"]).to_numpy()
X, y = empty.get_data("x")[used], states[used] == "preictal"
by_seizure = ms.LeaveOneSeizureOut(empty.seizures, cluster=4 * HOUR)
for name, folds in {
    "Random folds": StratifiedKFold(5, shuffle=True, random_state=0).split(X, y),
    "One cluster of seizures out": by_seizure.split(groups=time[used]),
}.items():
    auc = cross_val_score(KNeighborsClassifier(), X, y, cv=folds, scoring="roc_auc")
    print(f"{name}: mean AUC {auc.mean():.2f}")
print(
    fill(ms.evaluate_alarms(empty, "forecast", verbose="error").summary()["conclusion"])
)

# %%
# ``evaluate_alarms(classifier=...)`` takes any scikit-learn classifier. For a pipeline
# that starts from epochs, see :class:`~mne_selfsim.SelfSimTransformer`.
