"""Defaults that several functions and the command line share."""

ESTIMATORS = ("U", "M", "M-bc")
ESTIMATOR = "M-bc"  # where only one is taken
STATES = ("ictal", "preictal", "interictal")

WAVELET = "db2"
J1, J2 = 1, 4
REFERENCE_SFREQ = 256.0  # the rate at which J1..J2 is the papers' 10–85 Hz band
BELOW_MUSCLE = (5.0, 21.0)  # Hz; octaves 3 to 5 at 256 Hz
EXTRA_BANDS = (BELOW_MUSCLE,)
WEIGHTS = "counts"
KIND = "path"

DURATION = 16.0
DURATIONS = (DURATION, 120.0)
SHORT_DURATIONS = (8.0, 4.0, 3.0, 2.0, 1.0)  # for events that no default window fits
MAX_FLAT = 0.5  # seconds
MAX_CLIPPED = 0.02  # share of a window's samples

PREICTAL = 1800.0
POSTICTAL = 1800.0
INTERICTAL = 3600.0

ALPHA = 0.05
N_RESAMPLES = 500
MIN_WINDOWS = 5  # of each state, for a pair to be tested
PREICTAL_LENGTHS = (300.0, 900.0, 1800.0, 3600.0)
GAP = 600.0  # seconds between training and test windows

HORIZON = 300.0  # seconds from an alarm to the earliest onset that it forecasts
OCCURRENCE = 1800.0  # seconds for which that forecast then holds
WARNING_SHARE = 0.1
FALSE_ALARM_RATE = 1.0  # a day

# The detector of Lucas 2023
DETECTOR_PREICTAL = 600.0  # seconds; the paper says "a few minutes"
N_REFERENCE = 100
N_DRAWS = 50
N_MADE_UP = 199

FIGURE_FORMATS = ("svg", "pdf", "png")
