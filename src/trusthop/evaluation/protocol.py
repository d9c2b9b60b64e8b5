"""What an evaluation measures, and how it divides the data."""

from pathlib import Path
from typing import Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

Task = Literal["ratings", "recommendations", "suggestions", "strengths", "verdicts"]
TASKS: tuple[Task, ...] = get_args(Task)
PEER_NAMES = ("item_knn", "rp3beta", "ease", "als")
# Beyond this, tuning the peers takes minutes, so they have to be asked for.
MOST_RATINGS_FOR_PEERS = 200_000


class Protocol(BaseModel):
    """Each field is a flag; its title names the flag's value in the help."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    tasks: str | None = Field(
        default=None,
        title="LIST",
        description=f"Any of {','.join(TASKS)}. By default, all that the data allows.",
    )
    split: Literal["random", "time"] | None = Field(
        default=None,
        title="HOW",
        description="random: test on random parts. time: train on the past, and test on the latest part.",
    )
    folds: int = Field(
        default=5, ge=2, le=100, description="The random parts that the ratings are split into."
    )
    rounds: int | None = Field(
        default=None, ge=1, le=100, description="Test only this many parts. By default, as many as --folds."
    )
    leave_one_out: bool = Field(default=False, description="Predict each rating from all the others.")
    test: Path | None = Field(default=None, title="FILE", description="Test on these ratings, not on folds.")
    peers: str | None = Field(
        default=None,
        title="LIST",
        description=f"The recommenders to compare with: any of {','.join(PEER_NAMES)}, or all, or none. "
        f"By default all that are installed, up to {MOST_RATINGS_FOR_PEERS:,} ratings.",
    )
    attack: bool = Field(default=False, description="Also add fake accounts, and show what they move.")
    sample: int = Field(default=5000, ge=1, description="The most lists to score, in each ranking task.")
    seed: int = Field(default=0, ge=0, description="Decides the parts and the samples.")

    @property
    def wanted(self) -> tuple[Task, ...]:
        names = TASKS if self.tasks is None else _names(self.tasks)
        return tuple(task for task in TASKS if task in names)

    @property
    def round_count(self) -> int:
        return 1 if self.test or self.split == "time" else self.rounds or self.folds

    def peers_for(self, ratings: int) -> list[str]:
        if self.peers == "all" or (self.peers is None and ratings <= MOST_RATINGS_FOR_PEERS):
            return list(PEER_NAMES)
        return [name for name in PEER_NAMES if name in _names(self.peers or "")]

    @field_validator("peers")
    @classmethod
    def _check_peers(cls, peers: str | None) -> str | None:
        if peers not in (None, "all", "none") and not set(_names(peers or "")) <= set(PEER_NAMES):
            raise ValueError(f"give all, none, or some of {', '.join(PEER_NAMES)} with commas between them")
        return peers

    @field_validator("tasks")
    @classmethod
    def _check_tasks(cls, tasks: str | None) -> str | None:
        if tasks is not None and not set(_names(tasks)) <= set(TASKS):
            raise ValueError(f"give one or more of {', '.join(TASKS)}, with commas between them")
        return tasks

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.test and (self.leave_one_out or self.rounds or "folds" in self.model_fields_set):
            raise ValueError(
                "--test is a protocol of its own: leave out --folds, --rounds and --leave-one-out"
            )
        if self.split == "time" and (self.test or self.leave_one_out or self.rounds):
            raise ValueError(
                "--split time tests the latest part once: leave out --test, --rounds and --leave-one-out"
            )
        if self.round_count > self.folds:
            raise ValueError(f"--rounds cannot be more than --folds, which is {self.folds}")
        return self


def _names(tasks: str) -> list[str]:
    return [name.strip() for name in tasks.split(",")]
