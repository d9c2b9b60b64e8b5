"""Trust, verdicts, predictions and recommendations for a community, each with its reasons.

>>> import pandas as pd, trusthop
>>> ties = pd.DataFrame({"source": ["ann", "bob"], "target": ["bob", "cat"]})
>>> trusthop.Network(ties).trust("ann", "cat").path
['ann', 'bob', 'cat']

The names in `__all__` are public. The modules behind them are not.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from trusthop.errors import (
    AccessError,
    ConflictError,
    InputError,
    NotFoundError,
    TooMuchWorkError,
    TrusthopError,
    TrusthopWarning,
    UnavailableError,
)

if TYPE_CHECKING:
    from trusthop.client import AsyncClient, Client
    from trusthop.evaluation.backtest import Backtest
    from trusthop.network import Network
    from trusthop.policy import Policy
    from trusthop.questions.explanation import Explanation
    from trusthop.questions.prediction import Prediction
    from trusthop.questions.recommendations import Recommendations
    from trusthop.questions.suggestions import Suggestions
    from trusthop.questions.trust import Trust
    from trusthop.questions.verdict import Verdict

__all__ = [
    "AccessError",
    "AsyncClient",
    "Backtest",
    "Client",
    "ConflictError",
    "Explanation",
    "InputError",
    "Network",
    "NotFoundError",
    "Policy",
    "Prediction",
    "Recommendations",
    "Suggestions",
    "TooMuchWorkError",
    "Trust",
    "TrusthopError",
    "TrusthopWarning",
    "UnavailableError",
    "Verdict",
]

# An editable install of a clone without symbolic links finds app/, cypher/ and loaders/ at its top.
if Path(__file__).with_name("app").is_file():
    __path__.append(str(Path(__file__).parents[2]))

if not TYPE_CHECKING:
    # Names are imported when first used, so that `trusthop --help` loads neither pandas nor numba.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'trusthop' has no attribute {name!r}")
        others = {
            "Network": "network",
            "Client": "client",
            "AsyncClient": "client",
            "Policy": "policy",
            "Backtest": "evaluation.backtest",
        }
        module = others.get(name, f"questions.{name.lower()}")
        return getattr(import_module(f"trusthop.{module}"), name)

    def __dir__() -> list[str]:
        return __all__
