"""The checks, which ask what else could explain a difference between two states.

``inspect``, the conclusions, the tables, the report and the methods paragraph all loop
over ``CHECKS``. A new check is a module with a ``Check``, listed here.
"""

from .drift import DRIFT
from .muscle import MUSCLE
from .sleep import SLEEP
from .timing import TIMING

CHECKS = [DRIFT, TIMING, SLEEP, MUSCLE]
