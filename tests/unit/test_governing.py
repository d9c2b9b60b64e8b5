"""Bans, what-if, rings, anchors, policies and guests, on frames and files."""

import itertools
import json
from random import Random

import networkx as nx
import pandas as pd
import pytest

from tests.communities import NOW, SEEDS, network_of, random_case, ring, rows_of, scores, verdict_on
from trusthop import InputError, Network, NotFoundError, Policy
from trusthop.app.cli.failures import run
from trusthop.app.cli.main import cli
from trusthop.snapshot.bans import Ban
from trusthop.snapshot.changes import Change, apply_change
from trusthop.verdicts import community


@pytest.mark.parametrize("seed", SEEDS)
def test_the_banned_are_distrusted_by_all_and_have_no_voice_but_trust_stays(seed):
    random, ties, anchors, users = random_case(seed)
    banned = random.choice([user for user in anchors if user != "u0"] or users[1:])
    ties = [("u0", banned), (users[-1] if users[-1] != banned else "u0", "far"), *ties]
    network, others = network_of(ties, anchors, [banned, "ghost"]), [user for user in users if user != banned]
    silent = network_of([tie for tie in ties if tie[0] != banned], anchors, [banned])
    for source in ("u0", None):
        for target in (banned, "ghost"):
            answer = network.verdict(source, target)
            assert (answer.verdict, answer.score, answer.risk, answer.banned) == ("distrusted", -1, 1, True)
        assert set(network.reputation(source).query("banned")["target"]) == {banned, "ghost"}
    assert scores(network, "u0", others) == scores(silent, "u0", others)
    pd.testing.assert_frame_equal(network.infer(), network_of(ties, anchors).infer())


def test_a_ban_drops_a_lagging_flow(monkeypatch):
    for name, value in {"_FEW_TIES": 0, "_REUSE": 1e9, "_MOST_SECONDS": 1e9, "_recent": None}.items():
        monkeypatch.setattr(community, name, value)
    before = network_of([("root", "bob"), ("bob", "cat")], ["root"])._context.snapshot
    assert verdict_on(before, None, "cat", may_lag=True).verdict == "trusted"
    after = apply_change(before, Change(bans=[Ban("bob", NOW, "Spam")]), 1)
    assert verdict_on(after, None, "cat", may_lag=True).verdict == "unknown"


def test_the_banned_are_never_suggested_and_have_no_voice_in_the_guarded_model():
    ties = pd.DataFrame(
        [("root", "bob"), ("bob", "mal"), ("bob", "cat"), ("mal", "sock")], columns=["source", "target"]
    )
    ratings = pd.DataFrame({"user": ["mal", "sock", "cat"], "item": "film", "rating": [5, 5, 1]})
    free, banning = (Network(ties, ratings, anchors=["root"], banned=banned) for banned in (None, ["mal"]))
    assert "mal" in [each.target for each in free.suggest("root").results]
    assert "mal" not in [each.target for each in banning.suggest("root").results]
    assert [each.predict("root", "film", model="guarded").discounted for each in (free, banning)] == [0, 2]
    assert (
        Network(ties, ratings, anchors=["root"], banned=["root"])
        .predict("bob", "film", model="guarded")
        .discounted
        == 3
    )


@pytest.mark.parametrize("seed", range(10))
def test_what_if_lists_what_a_network_with_those_changes_says_differently(seed):
    random, ties, anchors, users = random_case(seed)
    banned, removed = random.sample([user for user in users[1:] if user not in anchors], 2)
    before = network_of(ties, anchors, base_rate=0.1)
    left = [tie for tie in ties if removed not in tie[:2]] + [
        ("idle", user, 0) for user in users if user != removed
    ]
    after = network_of(left, anchors, [banned], base_rate=0.1)
    for source in ("u0", None):
        pairs = [
            (user, *(each.verdict(source, user) for each in (before, after)))
            for user in sorted(users)
            if user != source
        ]
        expected = [
            [user, was.verdict, now.verdict, now.risk]
            for user, was, now in pairs
            if was.verdict != now.verdict
        ]
        assert before.what_if([banned], [removed], source).to_numpy().tolist() == expected
    with pytest.raises(NotFoundError, match="ghost"):
        before.what_if(remove=["ghost"])


@pytest.mark.parametrize("seed", SEEDS)
def test_rings_are_the_connected_groups_under_the_topmost_dominators(seed):
    random = Random(seed)
    users = [f"u{number}" for number in range(70)]
    ties = [(random.choice(users[max(place - 9, 0) : place]), users[place]) for place in range(2, 70)]
    ties += [(*random.sample(users, 2), random.choice([1, 1, -1])) for _ in range(14)]
    graph = nx.DiGraph([tie[:2] for tie in rows_of(ties) if tie[2] > 0])
    nearest = nx.immediate_dominators(nx.relabel_nodes(graph, {"u1": "u0"}), "u0")
    tree = nx.DiGraph((above, user) for user, above in nearest.items() if user != "u0")
    expected = {
        (gate, *sorted(group), graph.subgraph(group).size())
        for gate in tree["u0"]
        for group in nx.weakly_connected_components(graph.subgraph(nx.descendants(tree, gate)))
        if len(group) >= 5
    }
    found = network_of([*ties, ("u0", "u1")], ["u0", "u1"]).rings()
    assert {(row.gate, *row.members, row.inner_ties) for row in found.itertuples()} == expected
    assert found["size"].is_monotonic_decreasing


def test_a_ring_is_found_inside_a_community_that_hangs_on_one_user_and_goes_with_its_gate():
    members = [f"m{number}" for number in range(150)]
    ties = [("root", "mod"), *(("mod", each) for each in members), *itertools.pairwise(members)]
    ties += [("m7", "fake0"), ("m9", "fake3", -1), *ring(9, "mal", 1)]
    found = network_of(ties, ["root"]).rings()
    assert found[["gate", "size", "accused"]].to_numpy().tolist() == [["mod", 160, 1], ["m7", 10, 1]]
    assert network_of(ties, ["root"], ["m7"]).rings()["gate"].tolist() == ["mod", "mod"]


def test_the_top_anchors_and_the_stand_ins_pass_over_whom_the_others_distrust():
    honest = [f"h{number}" for number in range(25)]
    ties = [(one, other) for one in honest for other in honest if one != other]
    ties += [
        *((f"sock{n}", "mal") for n in range(50)),
        ("h0", "mal", -1),
        ("h1", "mal", -1),
        ("mal", "foe", -1),
    ]
    network = network_of(ties, banned=["h10"])
    assert network.anchor_standings(top=3)["target"].tolist() == ["h0", "h1", "h11"]
    assert network.verdict(target="foe").accusers == []
    assert network.anchor_standings(top=2, add=["mal"], remove=["h1"])["verdict"].tolist() == [
        "trusted",
        "distrusted",
    ]


def test_a_batch_takes_guests_and_keeps_numbers():
    network = Network(pd.DataFrame({"source": [1, 2], "target": [2, 3]}), anchors=[1])
    for pairs in ([(None, 2), (3, 2)], pd.DataFrame({"source": [None, 3], "target": [2, 2]})):
        found = network.verdict_many(pairs)
        assert (found["source"].isna().tolist(), found["source"][1], found["target"][0]) == (
            [True, False],
            3,
            2,
        )
        assert found["score"][0] == network.verdict(target=2).score
    assert network.verdict_many([(None, 2)])["verdict"].tolist() == ["trusted"]
    with pytest.raises(InputError, match="target"):
        network.verdict_many([(1, None)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"max_risk": 2}', "max_risk=2"),
        ('{"min_independent": 6}', "less than or equal to 5"),
        ('{"halflife": 3}', "halflife"),
        ("[]", "one JSON object"),
        ("max_risk: 2", "not JSON"),
    ],
)
def test_a_bad_policy_file_is_named_with_its_fault(tmp_path, text, cause):
    (tmp_path / "policy.json").write_text(text)
    with pytest.raises(InputError, match=f"policy.json.*{cause}"):
        Network(pd.DataFrame({"source": [1], "target": [2]}), policy=tmp_path / "policy.json")


def test_commands_on_files_take_bans_and_a_policy(tmp_path, capfd, monkeypatch):
    def command(*line):
        assert run(cli, [*line, "--ties", "ties.csv", "--anchors", "root", "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    monkeypatch.chdir(tmp_path)
    ties = [("root", "bob"), ("bob", "fake0"), *ring(5, "mal", 1)]
    pd.DataFrame(rows_of(ties), columns=["source", "target", "strength", "time"]).to_csv(
        "ties.csv", index=False
    )
    (tmp_path / "policy.json").write_text(Policy(min_independent=1).model_dump_json())
    (tmp_path / "pairs.csv").write_text("source,target\n,bob\nbob,fake0\n")
    assert command("verdict", "mal")["verdict"] == "unknown"
    assert command("verdict", "mal", "--policy", "policy.json")["verdict"] == "trusted"
    assert len(command("verdict", "mal", "--witnesses", "1")["vouchers"]) == 1
    assert command("verdict", "--pairs", "pairs.csv", "-o", "out.csv", "--banned", "fake0")["distrusted"] == 1
    assert [row["now"] for row in command("what-if", "--ban", "bob,mal")["results"]] == [
        "distrusted",
        "unknown",
        "distrusted",
    ]
    assert command("rings")["results"][0]["gate"] == "bob"
    for name in ("rings.csv", "rings.parquet"):
        assert command("rings", "-o", name)["rows"] == 1
    assert json.loads(pd.read_csv("rings.csv")["members"][0]) == [
        *pd.read_parquet("rings.parquet")["members"][0]
    ]
