"""
Long monitoring, from EDF to report
===================================

Does this patient's EEG change before seizures? We follow a folder of recordings to a
verdict, a step at a time. ``mne-selfsim analyze FOLDER --out results`` takes all these
steps at once.
"""

# %%
# The recordings
# --------------
# Our patient is simulated, in the format of CHB-MIT. Every exponent falls a little in
# the half hour before each seizure, and much during it. For the patient whom the papers
# show, swap in the line that is commented out, which downloads real EEG.

from tempfile import TemporaryDirectory

import mne_selfsim as ms

scratch = TemporaryDirectory()
folder = ms.simulate_patient(f"{scratch.name}/sim01", hours=6, n_seizures=3)
# folder = ms.datasets.chbmit.fetch_data(22)

patient = ms.read_patient(folder)
patient

# %%
# Windows and states
# ------------------
# Reading the patient took headers only. Now the samples are read, a piece at a time.
# States are measured on the patient's timeline, across files and the gaps between them.

selfsim = ms.compute_selfsim(patient, duration=16.0, verbose="warning")
states = ms.label_states(selfsim)
selfsim.plot(states=states)

# %%
# The verdicts
# ------------
# Each pair of states gets one, with its reasons. :doc:`../results` explains them.

comparison = ms.compare_states(selfsim, states)
comparison

# %%
# How large is the change?
# ------------------------
# Here is each exponent's median and spread in each state. U has one per channel; those
# of M and M-bc belong to eigenvalues, and have no place on the scalp.

comparison.plot_distributions()

# %%
# Does it repeat?
# ---------------
# A change that shows in only one seizure is not a marker. This one shows in each. The
# AUC is the chance that a window of the first state has the higher exponent, so 0.5
# means no difference, and 0 means lower every time.

comparison.plot_seizures()

# %%
# The report
# ----------
# :func:`~mne_selfsim.make_report` gathers a live timeline, the findings, excerpts of
# the EEG and a paragraph of methods in one page that needs no network.
# The saved result opens again with
# :func:`~mne_selfsim.read_selfsim`, and can be labelled anew without the recordings.

report = ms.make_report(selfsim, comparison, inst=patient, verbose="error")
report.save(f"{scratch.name}/report.html", open_browser=False, verbose="error")
selfsim.save(f"{scratch.name}/selfsim.npz")

scratch.cleanup()  # to keep the files, write them to a folder of your own
