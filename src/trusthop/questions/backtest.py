"""What the verdicts would have foretold of the network's own ties."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from pydantic import Field

from trusthop.questions.query import Day, Query

if TYPE_CHECKING:
    from trusthop.evaluation.backtest import Backtest
    from trusthop.questions.context import Context


class BacktestQuery(Query):
    start: Day | None = Field(
        default=None, description="Replay the ties from this time on; by default the last 30%."
    )
    step_days: float = Field(
        default=1, ge=1e-5, le=1e6, title="DAYS", description="How often what is known is brought up to date."
    )


def answer(context: "Context", query: BacktestQuery, numbered: Collection[str] = ()) -> "Backtest":
    """`numbered` is as in `frame_of`."""
    from trusthop.evaluation.backtest import Backtest
    from trusthop.evaluation.replay import judged, replay_of

    replay = replay_of(context.snapshot, query.start, query.step_days)
    with context.progress() as report:
        return Backtest(judged(replay, report), replay.description, context.snapshot.policy, numbered)
