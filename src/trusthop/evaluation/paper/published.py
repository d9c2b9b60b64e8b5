"""The FilmTrust figures that the paper prints, to set beside ours.

From Tables III and IV of Bithika Pal, Suman Banerjee and Mamata Jenamani, "Threshold-Based Heuristics for
Trust Inference in a Social Network", arXiv 1809.03758. Its seconds are from a 40-core Xeon server.
"""

from typing import NamedTuple

from trusthop.evaluation.paper.rows import ACCURACY_VARIANTS, InferenceRow
from trusthop.snapshot.snapshot import Snapshot

CITATION = (
    "Bithika Pal, Suman Banerjee and Mamata Jenamani, “Threshold-Based Heuristics for Trust Inference in a "
    "Social Network”, arXiv 1809.03758"
)
FILMTRUST_CREDIT = (
    "FilmTrust: Guo, Zhang and Yorke-Smith, “A Novel Bayesian Similarity Measure for Recommender Systems”, "
    "IJCAI 2013"
)


class Counts(NamedTuple):
    users: int
    items: int
    ties: int
    ratings: int

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Counts":
        return cls(**snapshot.counts)


class Accuracy(NamedTuple):
    mae: float
    rmse: float
    coverage_pct: float


# The paper prints 507 users, but its densities imply 530.
FILMTRUST_COUNTS = Counts(users=530, items=1_888, ties=1_448, ratings=14_272)
EPINIONS_COUNTS = Counts(users=3_446, items=14_890, ties=26_303, ratings=78_017)

_INFERENCE = (
    InferenceRow(3, "all", "delta", 0.9410, 102_896, 32_972, 0.1176),
    InferenceRow(3, "h1", "indegree", 0.6700, 84_961, 29_403, 0.1049, 10.8243, 11.0943, 0.5398),
    InferenceRow(3, "h1", "delta", 0.7160, 89_396, 30_124, 0.1074, 8.6376, 8.9075, 0.5559),
    InferenceRow(3, "h1", "gamma", 0.8930, 80_426, 28_772, 0.1026, 12.7381, 13.1445, 0.5942),
    InferenceRow(3, "h2", "indegree", 1.0000, 90_472, 32_972, 0.1176, 0.0, 0.6005, 0.0719),
    InferenceRow(3, "h2", "delta", 0.9620, 93_640, 32_972, 0.1176, 0.0, 0.4276, 0.0786),
    InferenceRow(3, "h2", "gamma", 0.9901, 87_023, 32_972, 0.1176, 0.0, 1.7863, 0.0127),
    InferenceRow(4, "all", "delta", 8.1935, 929_541, 60_512, 0.2158),
    InferenceRow(4, "h1", "indegree", 5.3363, 590_491, 46_749, 0.1667, 22.7442, 24.7224, 0.5103),
    InferenceRow(4, "h1", "delta", 6.2693, 666_159, 50_899, 0.1815, 15.8861, 18.2971, 0.4835),
    InferenceRow(4, "h1", "gamma", 5.5833, 515_271, 48_549, 0.1732, 19.7696, 23.2697, 0.4761),
    InferenceRow(4, "h2", "indegree", 6.6694, 612_606, 60_512, 0.2158, 0.0, 6.9374, 0.1081),
    InferenceRow(4, "h2", "delta", 7.6984, 682_746, 60_512, 0.2158, 0.0, 4.8222, 0.0974),
    InferenceRow(4, "h2", "gamma", 7.3714, 537_706, 60_512, 0.2158, 0.0, 9.7650, 0.1272),
    InferenceRow(5, "all", "delta", 78.7035, 7_986_967, 83_180, 0.2967),
    InferenceRow(5, "h1", "indegree", 38.1192, 3_843_896, 58_547, 0.2088, 29.6141, 34.7030, 0.4816),
    InferenceRow(5, "h1", "delta", 47.2987, 4_683_858, 68_621, 0.2447, 17.5030, 24.4758, 0.3952),
    InferenceRow(5, "h1", "gamma", 34.3739, 3_101_015, 64_700, 0.2308, 22.2169, 29.6502, 0.4174),
    InferenceRow(5, "h2", "indegree", 56.1122, 3_889_438, 83_180, 0.2967, 0.0, 19.4542, 0.1228),
    InferenceRow(5, "h2", "delta", 62.0365, 4_716_654, 83_180, 0.2967, 0.0, 12.5944, 0.0999),
    InferenceRow(5, "h2", "gamma", 56.4992, 3_145_202, 83_180, 0.2967, 0.0, 18.5429, 0.1580),
    InferenceRow(6, "all", "delta", 3296.0235, 65_056_116, 96_884, 0.3456),
    InferenceRow(6, "h1", "indegree", 259.1278, 23_125_078, 68_768, 0.2453, 29.0203, 39.8745, 0.4371),
    InferenceRow(6, "h1", "delta", 357.0994, 30_951_589, 82_098, 0.2928, 15.2615, 27.7693, 0.3223),
    InferenceRow(6, "h1", "gamma", 214.1842, 17_631_853, 75_846, 0.2705, 21.7146, 33.4802, 0.3851),
    InferenceRow(6, "h2", "indegree", 448.5976, 23_189_934, 96_884, 0.3456, 0.0, 29.8336, 0.1418),
    InferenceRow(6, "h2", "delta", 514.3984, 30_998_835, 96_884, 0.3456, 0.0, 20.2293, 0.1069),
    InferenceRow(6, "h2", "gamma", 392.8445, 17_696_655, 96_884, 0.3456, 0.0, 26.0941, 0.1803),
)
INFERENCE = {(row.max_length, row.variant): row for row in _INFERENCE}

ACCURACY_LENGTH = 6
_ACCURACY = (
    Accuracy(0.6591, 0.8609, 67.42),
    Accuracy(0.6563, 0.8610, 67.42),
    Accuracy(0.6562, 0.8605, 66.41),
    Accuracy(0.6561, 0.8613, 67.18),
    Accuracy(0.6569, 0.8605, 66.70),
    Accuracy(0.6564, 0.8611, 67.42),
    Accuracy(0.6561, 0.8609, 67.42),
    Accuracy(0.6565, 0.8610, 67.42),
)
ACCURACY = dict(zip(ACCURACY_VARIANTS, _ACCURACY, strict=True))
