"""Questions on a snapshot, answered with weights that may have been fitted to another."""

from trusthop.network import Network
from trusthop.questions.context import Context
from trusthop.recommend.model import PARTS, Model, fit_part
from trusthop.recommend.statistics import Statistics
from trusthop.trust.settings import TrustSettings


def fit(snapshot):
    return {part: fit_part(part, snapshot) for part in PARTS}


def asking(snapshot, weights=None, max_work=1e9, **settings):
    """The network of `snapshot`. With no `weights`, the stand-ins answer."""
    return Network._of(
        Context(snapshot, TrustSettings(**settings), Model(Statistics(snapshot), weights), max_work)
    )
