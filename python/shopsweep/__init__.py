"""Job shops whose operation times vary and whose deadlines must hold.

>>> import shopsweep
>>> shop = shopsweep.Shop.generate(jobs=6, machines=4, ops=3)
>>> needed = shopsweep.calibrate(shop, alpha=0.2).least_delta
>>> shopsweep.cell(shop, alpha=0.2, delta=needed, plan_for="least_delta").dc
True
"""

from . import stnu
from ._calibrate import Calibration, PerJob, Promise, calibrate
from ._cell import CellResult, cell
from ._declared import DECLARATIONS as _DECLARATIONS
from ._dispatch import Dispatcher
from ._errors import Error, InputError, ShopsweepWarning, StoreError
from ._fields import ReadOptions, Settings
from ._fit import Fit, fit
from ._model import Model
from ._shop import Shop
from ._store import Report, Tally, compare, report, rerun, run, scan, summary

__version__: str = _DECLARATIONS["version"]
__all__ = [
    "Calibration",
    "CellResult",
    "Dispatcher",
    "Error",
    "Fit",
    "InputError",
    "Model",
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
    "fit",
    "report",
    "rerun",
    "run",
    "scan",
    "stnu",
    "summary",
]
