"""Job shops whose operation times vary and whose deadlines must hold.

>>> import shopsweep
>>> shop = shopsweep.Shop.generate(jobs=6, machines=4, ops=3)
>>> needed = shopsweep.calibrate(shop, alpha=0.2).least_delta
>>> shopsweep.cell(shop, alpha=0.2, delta=needed, plan_for="least_delta").dc
True
"""

from . import stnu
from ._cell import Calibration, CellResult, PerJob, Promise, calibrate, cell
from ._convert import DECLARATIONS as _DECLARATIONS
from ._dispatch import Dispatcher
from ._errors import Error, InputError, ShopsweepWarning, StoreError
from ._fields import ReadOptions, Settings
from ._shop import Shop
from ._store import Report, Tally, compare, report, rerun, run, scan

__version__: str = _DECLARATIONS["version"]
__all__ = [
    "Calibration",
    "CellResult",
    "Dispatcher",
    "Error",
    "InputError",
    "PerJob",
    "Promise",
    "ReadOptions",
    "Report",
    "Settings",
    "Shop",
    "ShopsweepWarning",
    "StoreError",
    "Tally",
    "calibrate",
    "cell",
    "compare",
    "report",
    "rerun",
    "run",
    "scan",
    "stnu",
]
