"""The idea of the trial test, on simulated trials that drift."""

import matplotlib.pyplot as plt
import numpy as np

rng = np.random.default_rng(1)
trials = np.arange(18)
is_task = trials % 2 == 1
values = 0.25 * trials + 0.7 * is_task + rng.normal(0, 0.15, len(trials))

figure, ax = plt.subplots(figsize=(9, 2.8), layout="constrained")
for middle in trials[1::3]:
    outer = [middle - 1, middle + 1]
    (line,) = ax.plot(outer, values[outer], color="0.6")
    gap = ax.vlines(middle, values[outer].mean(), values[middle], color="black")
line.set_label("line through the neighbours")
gap.set_label("difference")
ax.plot(trials[~is_task], values[~is_task], "o", color="#009E73", label="rest")
ax.plot(trials[is_task], values[is_task], "s", color="#CC79A7", label="task")
ax.set(xlabel="Trial", xticks=trials[::3], ylabel="Feature")
ax.set_title("Simulated trials, with a trend and an effect")
ax.legend(frameon=False, ncols=2)
