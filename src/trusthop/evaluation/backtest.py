"""A back-test: what each rule would have caught, how true the risks were, and what to change."""

import io
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson
import pandas as pd

from trusthop.errors import InputError
from trusthop.evaluation.advice import FALSE_WARNINGS, advice_from, risks_under
from trusthop.evaluation.metrics import auc, brier, calibration_error, caught_at, tenths
from trusthop.frames import frame_of
from trusthop.loaders.writing.atomic import atomic_file
from trusthop.loaders.writing.writers import write_frame
from trusthop.policy import Policy
from trusthop.snapshot.arrays import Flags
from trusthop.times import iso
from trusthop.wording import percent, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIE_COLUMNS = dict.fromkeys(("source", "target", "time", "strength", "verdict", "score", "risk"))
_TABLES = ("thresholds", "rankings", "calibration", "trial")
_SHARES = {"caught", "warned", "risk", "observed"}


class Backtest:
    """A deal is *bad* if its tie is below 0. `caught` is a share of the bad deals, and `warned` of the good.

    `ties` has each replayed tie, with the verdict, score and risk that came before it.
    `thresholds` has what each label and threshold would have warned of, beside two simple rivals.
    `rankings` has each measure's AUC, and what it catches at 5% false warnings.
    `calibration` has, for each tenth of the ties by risk, their mean `risk` and the share `observed` to be
    bad. `advice` is the `Policy` with the best Brier score on the earlier half of the ties, with a
    `max_risk`. `trial` sets that beside the current policy on the later half.

    >>> found = Network(deals).backtest()
    >>> found.thresholds.columns.tolist()
    ['rule', 'threshold', 'caught', 'warned', 'bad_deals', 'good_deals']
    """

    def __init__(
        self, judged: pd.DataFrame, protocol: str, policy: Policy, numbered: Collection[str] = ()
    ) -> None:
        is_bad = judged["strength"].to_numpy() < 0
        if is_bad.all() or not is_bad.any():
            raise InputError(
                f"A back-test needs good deals and bad ones, but of the {len(judged):,} ties to replay, "
                f"{is_bad.sum():,} are below 0. Give an earlier start, or ties that include distrust."
            )
        self.protocol = f"{protocol} {is_bad.sum():,} of them ({is_bad.mean():.1%}) are bad deals."
        rows: list[Any] = judged[[*_TIE_COLUMNS]].to_dict("records")
        rows = [{**row, "time": None if np.isnan(row["time"]) else iso(row["time"])} for row in rows]
        self.ties = frame_of(rows, _TIE_COLUMNS, numbered)
        self.thresholds = pd.DataFrame(
            {"rule": rule, "threshold": threshold, **_warnings(np.asarray(warns), is_bad)}
            for rule, threshold, warns in _rules(judged)
        )
        self.rankings = pd.DataFrame(_rankings(judged, is_bad))
        self.calibration = tenths(judged["risk"].to_numpy(), is_bad)
        half = len(judged) // 2
        self.advice = advice_from(judged[:half], policy)
        self.trial = pd.DataFrame(
            {"policy": name, **_tried(each, judged[half:])}
            for name, each in (("current", policy), ("advised", self.advice))
        )

    def plot(self) -> "Figure":
        """The calibration, as a Matplotlib figure. True risks lie on the diagonal.

        >>> Network(deals).backtest().plot().axes[0].get_xlim() == (0, 1)
        True
        """
        from trusthop.evaluation.canvas import canvas

        figure, axes = canvas(
            "How true the risks were", "Risk, in tenths of the ties", "Share that were bad deals"
        )
        axes.plot([0, 1], [0, 1], color="0.6", linestyle="--")
        axes.plot(self.calibration["risk"], self.calibration["observed"], color="#0b3c7a", marker="o")
        axes.set(xlim=(0, 1), ylim=(0, 1))
        return figure

    def save(self, folder: str | Path) -> None:
        """Write each table as CSV, the plot as calibration.png, and the advice as policy.json.

        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     Network(deals).backtest().save(folder)
        """
        folder, image = Path(folder), io.BytesIO()
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("ties", *_TABLES):
            write_frame(getattr(self, name), folder / f"{name}.csv")
        self.plot().savefig(image, format="png")
        advice = self.advice.model_dump_json(indent=2).encode() + b"\n"
        for name, content in (("calibration.png", image.getvalue()), ("policy.json", advice)):
            with atomic_file(folder / name) as stream:
                stream.write(content)

    def to_dict(self) -> dict[str, Any]:
        """All but `ties`, ready for JSON.

        >>> Network(deals).backtest().to_dict()["tested"]
        12
        """
        tables = {name: orjson.loads(getattr(self, name).to_json(orient="records")) for name in _TABLES}
        return {
            "protocol": self.protocol,
            "tested": len(self.ties),
            **tables,
            "advice": self.advice.to_dict(),
        }

    def __repr__(self) -> str:
        calibration = (
            "The network has too little distrust to tell a risk, unless the policy gives a base_rate."
        )
        if len(self.calibration):
            bars = ["#" * round(40 * share) for share in self.calibration["observed"]]
            calibration = f"How true the risks were:\n{_text(self.calibration.assign(plot=bars))}"
        advice = ", ".join(
            f"{name} {'null' if value is None else f'{value:g}'}" for name, value in self.advice
        )
        parts = [
            self.protocol,
            f"Bad deals caught and good ones warned of, if you warn when:\n{_text(self.thresholds)}",
            f"AUC, and what each catches at {FALSE_WARNINGS:.0%} false warnings:\n{_text(self.rankings)}",
            calibration,
            f"Advised, from the first half of these ties: {advice}.\n"
            f"On the other half, warning above max_risk:\n{_text(self.trial)}",
        ]
        if self.trial["brier"][1] > self.trial["brier"][0]:
            parts.append("There the current policy told the risk better, so the advice may not last.")
        return "\n\n".join(parts)


def _rules(judged: pd.DataFrame) -> Iterator[tuple[str, float | None, "pd.Series[bool]"]]:
    """Each way to warn: its name, any threshold, and which ties it warns of."""
    verdicts = judged["verdict"]
    yield "distrusted", None, verdicts == "distrusted"
    yield "distrusted or disputed", None, verdicts.isin(["distrusted", "disputed"])
    yield "not trusted", None, verdicts != "trusted"
    for risk in (0.8, 0.6, 0.4, 0.3, 0.2, 0.1) if judged["risk"].notna().any() else ():
        yield "risk above", risk, judged["risk"] > risk
    for mean in (-0.25, 0, 0.1):
        yield "mean rating below", mean, judged["mean_rating"] < mean
    for count in (3, 2, 1):
        yield "negatives at least", count, judged["negatives"] >= count


def _rankings(judged: pd.DataFrame, is_bad: Flags) -> Iterator[dict[str, object]]:
    for name, sign in (("risk", 1), ("score", -1), ("mean_rating", -1), ("negatives", 1)):
        if judged[name].notna().any():
            alarms = sign * judged[name].fillna(judged[name].median()).to_numpy()
            yield {
                "measure": name,
                "auc": auc(-alarms, is_bad),
                "caught": caught_at(alarms, is_bad, FALSE_WARNINGS),
            }


def _warnings(warns: Flags, is_bad: Flags) -> dict[str, float]:
    bad, good = int((warns & is_bad).sum()), int((warns & ~is_bad).sum())
    shares = {"caught": bad / (is_bad.sum() or np.nan), "warned": good / ((~is_bad).sum() or np.nan)}
    return {**shares, "bad_deals": bad, "good_deals": good}


def _tried(policy: Policy, judged: pd.DataFrame) -> dict[str, float]:
    risks, is_bad = risks_under(policy, judged), judged["strength"].to_numpy() < 0
    errors = {"brier": brier(risks, is_bad), "calibration_error": calibration_error(risks, is_bad)}
    warnings = {} if policy.max_risk is None else _warnings(risks > policy.max_risk, is_bad)
    return errors | {name: warnings.get(name, np.nan) for name in ("caught", "warned")}


def _text(frame: pd.DataFrame) -> str:
    def cell(name: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if name in _SHARES or pd.isna(value):
            return percent(value)
        return f"{value:,}" if isinstance(value, int) else f"{value:.3g}"

    rows = [[cell(str(name), value) for name, value in row.items()] for row in frame.to_dict("records")]
    return table([name.replace("_", " ") for name in frame.columns], rows)
