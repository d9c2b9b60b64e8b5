"""The back-test, on a generated market in which a fifth of the sellers cheat."""

import json
from random import Random

import pandas as pd
import pytest

from tests.timelines import DAY, START
from trusthop import InputError, Network, Policy
from trusthop.app.cli.failures import run
from trusthop.app.cli.main import cli

ANCHORS = [f"u{number}" for number in range(10, 14)]


def market(deals=500):
    random, rows = Random(0), []
    for deal in range(deals):
        source, target = random.sample(range(50), 2)
        is_bad = random.random() < (0.8 if target < 10 else 0.05)
        rows.append((f"u{source}", f"u{target}", -1 if is_bad else 1, START + deal * DAY // 10))
    return pd.DataFrame(rows, columns=["source", "target", "strength", "time"])


@pytest.fixture(scope="module")
def found():
    return Network(market(), anchors=ANCHORS).backtest()


def test_each_tie_has_the_verdict_of_a_network_of_the_days_before(found):
    log = market()
    assert len(found.ties) == 150
    for tie in found.ties[::15].itertuples():
        day = tie.time.floor("D").timestamp()
        answer = Network(log[log["time"] < day], anchors=ANCHORS).verdict(tie.source, tie.target, at=day)
        assert (tie.verdict, tie.score, tie.risk) == (answer.verdict, answer.score, answer.risk)


def test_the_tables_count_the_replayed_ties(found):
    ties, rules = found.ties, found.thresholds.set_index(["rule", "threshold"])
    is_bad = ties["strength"] < 0
    assert rules.loc["distrusted"]["caught"].item() == (ties["verdict"][is_bad] == "distrusted").mean() > 0.3
    assert rules.loc["risk above", 0.3]["warned"] == (ties["risk"][~is_bad] > 0.3).mean()
    assert (found.calibration["observed"] * found.calibration["ties"]).sum() == pytest.approx(is_bad.sum())
    assert found.calibration["risk"].is_monotonic_increasing
    assert found.rankings["auc"].min() > 0.7


def test_the_advice_is_chosen_on_the_earlier_half_and_its_trial_is_what_it_gives_on_the_later(found):
    log = market()
    log.loc[425:, "strength"] *= -1
    assert Network(log, anchors=ANCHORS).backtest().advice == found.advice != Policy()
    later = Network(market(), anchors=ANCHORS, policy=found.advice).backtest().ties[75:]
    assert ((later["risk"] - (later["strength"] < 0)) ** 2).mean() == pytest.approx(found.trial["brier"][1])


def test_bans_of_all_times_are_ignored_and_a_start_and_a_step_are_heeded(found):
    network = Network(market(), anchors=ANCHORS, banned=["u1"])
    pd.testing.assert_frame_equal(network.backtest().ties, found.ties)
    weekly = network.backtest(START + 30 * DAY, step_days=7)
    assert (len(weekly.ties), "step of 7 days" in weekly.protocol) == (200, True)


def test_with_no_times_a_tenth_is_hidden_from_the_rest():
    log = market().drop(columns="time").drop_duplicates(["source", "target"])
    found = Network(log, anchors=ANCHORS).backtest()
    rest = log.merge(found.ties[["source", "target"]], how="left", indicator=True).query(
        "_merge == 'left_only'"
    )
    expected = Network(rest.drop(columns="_merge"), anchors=ANCHORS).verdict_many(
        found.ties[["source", "target"]]
    )
    assert found.ties["risk"].tolist() == expected["risk"].tolist()
    assert (len(found.ties), found.advice.half_life_days) == (-(-len(log) // 10), 90)


@pytest.mark.parametrize(
    ("log", "arguments", "cause"),
    [
        (market().assign(strength=1), {}, "0 are below 0"),
        (market(), {"start": "2099-01-01"}, "No tie is as late"),
        (market().drop(columns="time"), {"start": "2020-01-01"}, "no times"),
        (market(), {"step_days": 0}, "step_days"),
    ],
)
def test_what_cannot_be_replayed_is_named(log, arguments, cause):
    with pytest.raises(InputError, match=cause):
        Network(log).backtest(**arguments)


def test_the_command_writes_the_tables_the_plot_and_a_policy_that_it_can_read(
    found, tmp_path, capfd, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    market().to_csv("log.csv", index=False)
    line = ["backtest", "--ties", "log.csv", "--anchors", ",".join(ANCHORS)]
    assert run(cli, [*line, "--output", "out", "--json"]) == 0
    assert json.loads(capfd.readouterr().out) == found.to_dict()
    assert (tmp_path / "out/calibration.png").read_bytes().startswith(b"\x89PNG")
    assert len(pd.read_csv("out/ties.csv")) == 150
    assert run(cli, [*line, "--policy", "out/policy.json"]) == 0
    assert "mean rating below" in capfd.readouterr().out
