"""Where alarms go above a plot of the risk, in Matplotlib and in the report alike."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ..alarms.evaluation import Alarms

ALARM_COLORS = {True: "#009E73", False: "#E69F00"}  # of true and false alarms
# The rows above the risk's 0 to 1. Alarms that would touch take turns in the lanes.
FIRST_LANE = 1.05
LANE_HEIGHT = 0.06
N_LANES = 4
NEAR = 0.008  # of the time axis; closer alarms cannot be told apart in one lane


def alarm_lanes(alarms: "Alarms") -> np.ndarray:
    """Give each alarm the lowest lane that is free, or else the one freed first."""
    table = alarms.to_data_frame()
    near = NEAR * np.ptp(alarms.selfsim.metadata["time"].to_numpy())
    busy_until = np.full(N_LANES, -np.inf)
    lanes = np.zeros(len(table), int)
    for index, alarm in enumerate(table.itertuples()):
        free = np.flatnonzero(busy_until <= alarm.time)
        lanes[index] = free[0] if len(free) else busy_until.argmin()
        busy_until[lanes[index]] = alarm.time + alarm.duration + near
    return lanes
