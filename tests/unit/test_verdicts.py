"""The six properties of a verdict on seeded random networks, a plain reference, and some attacks."""

import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import pandas as pd
import pytest

from tests.communities import (
    DAY,
    NOW,
    SEEDS,
    network_of,
    random_case,
    reference_voices,
    ring,
    rows_of,
    scores,
    verdict_on,
    verdicts,
)
from tests.networks import change_of
from trusthop.app.cli.failures import run
from trusthop.app.cli.main import cli
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.snapshot import snapshot_of
from trusthop.verdicts import community


@pytest.mark.parametrize("seed", SEEDS)
def test_voices_and_paths_are_those_of_the_definition(seed):
    _, ties, anchors, users = random_case(seed)
    stated = {tie[:2]: (*tie, 1)[2] for tie in reversed(ties)}
    for target, answer in verdicts(network_of(ties, anchors), "u0", users[:12]).items():
        voices = reference_voices(ties, "u0", anchors, target)
        raters = {one: each for (one, other), each in stated.items() if other == target}
        expected = {user: voices[user] for user, strength in raters.items() if strength and user in voices}
        heard = answer.vouchers + answer.accusers
        assert {each.user: each.voice for each in heard} == pytest.approx(expected, abs=1e-7)
        assert answer.unheard == len(raters.keys() - voices)
        for each in heard:
            assert each.path[0] in ("u0", *anchors)
            assert all(user in voices for user in each.path)
            assert all(stated[tie] > 0 for tie in pairwise(each.path))


def test_a_score_is_the_formula_worked_by_hand():
    ties = [("ann", "bob"), ("bob", "cat"), ("bob", "mal", 0.25, NOW - 90 * DAY), ("cat", "mal", -1, NOW)]
    answer = network_of(ties).verdict("ann", "mal")
    favour, against = 1 * 0.5 * (0.03 + 0.97 / 2), 0.2 * 1 * 3
    assert answer.score == pytest.approx((favour - against) / (favour + against + 0.01))
    assert (answer.accusers[0].path, answer.accusers[0].time) == (
        ["ann", "bob", "cat"],
        "2023-11-14T22:13:20Z",
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_1_the_sources_own_tie_decides_and_the_others_are_still_shown(seed):
    random, ties, anchors, users = random_case(seed)
    target = random.choice(users[2:])
    for strength, expected in ((0.01, "trusted"), (1, "trusted"), (-0.01, "distrusted"), (0, "unknown")):
        others = [("u0", "u1"), ("u1", target, -1 if strength > 0 else 1), *ties]
        answer = network_of([("u0", target, strength, 0), *others], anchors).verdict("u0", target)
        assert (answer.verdict, math.copysign(1, answer.score)) == (expected, math.copysign(1, strength))
        assert "u1" in [each.user for each in answer.vouchers + answer.accusers]


@pytest.mark.parametrize("seed", SEEDS)
def test_2_accounts_that_no_flow_reaches_change_no_score(seed):
    random, ties, anchors, users = random_case(seed)
    fakes = ring(60, random.choice(users), random.choice([1, -1]), "a")
    fakes += [(f"a{number}", random.choice(users), random.uniform(-1, 1), NOW + DAY) for number in range(60)]
    for source in ("u0", None) if anchors else ("u0",):
        assert scores(network_of(ties + fakes, anchors), source, users) == scores(
            network_of(ties, anchors), source, users
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_3_nothing_that_the_target_states_changes_their_score(seed):
    random, ties, anchors, users = random_case(seed)
    for target in random.sample(users[1:], 4):
        ties_of_others = [tie for tie in ties + ring(5, target, 1) if tie[0] != target]
        stated = [
            (target, other, random.choice([1, 1, -1]), NOW) for other in [*users, "fake0"] if other != target
        ]
        silent, talking = (
            network_of(ties_of_others + more, anchors) for more in ([], random.sample(stated, 7))
        )
        for source in ("u0", None):
            assert scores(silent, source, [target]) == scores(talking, source, [target])


@pytest.mark.parametrize("seed", SEEDS)
def test_4_the_accounts_behind_one_tie_share_a_voice_that_it_bounds(seed):
    random, ties, anchors, users = random_case(seed)
    fooled, strength = random.choice(users[:4]), random.choice([1, 0.04])
    # In each step the tie carries at most its capacity, and that is heard again at each later step.
    bound = (
        3 * 30 * (fooled == "u0") + 3 * 0.2 + bool(anchors) * (3 * (fooled in anchors) + 3 * 0.03)
    ) * math.sqrt(strength)
    for size in (3, 300):
        answer = network_of([*ties, (fooled, "fake0", strength), *ring(size, "mal", 1)], anchors).verdict(
            "u0", "mal"
        )
        assert sum(each.voice for each in answer.vouchers) <= bound + 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_5_the_distrusted_have_no_voice_and_distrust_does_not_travel(seed):
    random, ties, anchors, users = random_case(seed)
    shunned = random.choice([user for user in anchors or users if user != "u0"] or ["u1"])
    ties = [("u0", shunned, -0.1), *ties]
    silenced = [tie for tie in ties if tie[0] != shunned]
    loud = [(shunned, user, random.choice([1, -1])) for user in users if user != shunned]
    assert scores(network_of(loud + silenced, anchors), "u0", users) == scores(
        network_of(silenced, anchors), "u0", users
    )

    # Another user's distrust bears on its target's verdict, and takes nobody's voice.
    accused = random.choice(users[1:])
    others = [user for user in users if user != accused]
    ties = [("u0", "friend"), *ties]
    accusing = network_of([("friend", accused, -1), *ties], anchors)
    assert scores(accusing, "u0", others) == scores(network_of(ties, anchors), "u0", others)


@pytest.mark.parametrize("seed", SEEDS)
def test_5_no_single_accuser_is_a_veto(seed):
    random = Random(seed)
    friends = [f"friend{number}" for number in range(random.randint(1, 30))]
    ties = [("ann", user) for user in (*friends, "accuser")] + [("accuser", "sam", -1, NOW)]
    ties += [
        (friend, "sam", random.uniform(0.1, 1), NOW - DAY * random.randrange(3000)) for friend in friends
    ]
    assert network_of(ties).verdict("ann", "sam").verdict in ("trusted", "disputed")
    distant = [tie for each in "xyz" for tie in (("between", each), (each, "sam"))]
    ties = [("ann", "between", random.uniform(0.1, 1)), ("ann", "accuser"), ("accuser", "sam", -1), *distant]
    assert network_of(ties).verdict("ann", "sam").verdict == "disputed"


@pytest.mark.parametrize("seed", SEEDS)
def test_6_the_effects_add_up_to_the_score_and_lists_agree_with_single_verdicts(seed):
    _, ties, anchors, users = random_case(seed)
    network = network_of(ties, anchors, base_rate=0.1)
    for source in ("u0", None):
        single = verdicts(network, source, set(users) - {source})
        for answer in single.values():
            assert sum(each.effect for each in answer.vouchers + answer.accusers) == pytest.approx(
                answer.score
            )
            assert -1 <= answer.score <= 1
        expected = {
            (
                *(
                    target,
                    each.verdict,
                    each.score,
                    len(each.vouchers),
                    len(each.accusers),
                    each.unheard,
                    each.risk,
                ),
                *(
                    each.support,
                    each.opposition,
                    each.independent_vouchers,
                    each.independent_accusers,
                    each.banned,
                ),
            )
            for target, each in single.items()
        }
        for frame in (network.reputation(source, at=NOW), network.rank(source, single, at=NOW)):
            assert set(frame.itertuples(index=False, name=None)) == expected
            assert frame["score"].is_monotonic_decreasing


@pytest.mark.parametrize("seed", range(8))
def test_the_same_ties_give_the_same_bits_however_they_arrived(seed):
    random, ties, anchors, users = random_case(seed)
    whole = network_of(ties, anchors)._context.snapshot
    rows = [row[:3] if math.isnan(row[3]) else row for row in rows_of(ties)]
    random.shuffle(rows)
    written = snapshot_of()
    for revision, row in enumerate(rows):
        written = apply_change(written, change_of(put_ties=[row]), revision)
        verdict_on(written, None, row[1])
    written = replace(written, anchors=whole.anchors)
    for source in ("u0", None):
        assert [verdict_on(written, source, user) for user in users] == [
            verdict_on(whole, source, user) for user in users
        ]


def test_a_lagging_flow_of_the_anchors_still_hears_a_new_tie_and_a_new_distrust(monkeypatch):
    monkeypatch.setattr(community, "_FEW_TIES", 0)
    monkeypatch.setattr(community, "_REUSE", 1e9)
    monkeypatch.setattr(community, "_MOST_SECONDS", 1e9)
    monkeypatch.setattr(community, "_recent", None)
    before = network_of([("root", "bob"), ("ann", "cat")], ["root"], min_independent=1)._context.snapshot
    verdict_on(before, None, "bob", may_lag=True)
    after = apply_change(before, change_of(put_ties=[("bob", "new", 1), ("new", "newer", 1)]), 1)
    assert verdict_on(after, "ann", "new", may_lag=True).verdict == "trusted"
    assert verdict_on(after, "ann", "newer", may_lag=True).verdict == "unknown"
    assert verdict_on(after, "ann", "newer").verdict == "trusted"
    shunning = apply_change(after, change_of(put_ties=[("ann", "bob", -1)]), 2)
    assert verdict_on(shunning, "ann", "new", may_lag=True).verdict == "unknown"


def test_with_follows_alone_one_chain_is_enough_if_the_policy_says_so_and_a_ring_is_not():
    network = network_of(
        [
            ("ann", "bob"),
            ("bob", "cat"),
            ("cat", "dan"),
            ("dan", "eve"),
            *(tie[:2] for tie in ring(50, "mal", 1)),
        ],
        min_independent=1,
    )
    assert network.rank("ann", ["mal", "eve"])[["verdict", "unheard"]].to_numpy().tolist() == [
        ["trusted", 0],
        ["unknown", 50],
    ]


def test_a_guest_gets_the_communitys_view_which_says_when_it_is_not_safe():
    ties = [("ann", "bob"), ("cat", "bob"), ("bob", "mal", -1)]
    assert "not safe against fakes" in network_of(ties).verdict("guest", "mal").basis
    answer = network_of(ties, ["ann"]).verdict("guest", "mal")
    assert (answer.verdict, answer.accusers[0].path, "not safe" in answer.basis) == (
        "distrusted",
        ["ann", "bob"],
        False,
    )
    assert network_of(ties).verdict("mal", "bob").verdict == "unknown"


def test_suggestions_pass_over_those_whom_the_source_would_distrust():
    ties = [("ann", "bob"), ("ann", "cat"), ("bob", "far", 0.01)]
    ties += [
        tie for number in range(9) for tie in (("bob", f"mal{number}", 0.2), ("cat", f"mal{number}", -1))
    ]
    ties += [("ann", "dan"), *(("dan", f"mal{number}", -1) for number in range(9))]
    assert [each.target for each in network_of(ties).suggest("ann", 1).results] == ["far"]


class TestAttacks:
    """`ann` trusts ten friends. Each of them vouched for `sam` two years ago."""

    FRIENDS = tuple(f"friend{number}" for number in range(10))
    HONEST = (
        *(("ann", each) for each in FRIENDS),
        *((each, "sam", 0.3, NOW - 730 * DAY) for each in FRIENDS),
    )

    def verdict(self, ties, target, anchors=()):
        return network_of([*self.HONEST, *ties], anchors).verdict("ann", target, at=NOW).verdict

    def test_a_fooled_friend_lets_a_ring_dispute_a_seller_but_not_ruin_them(self):
        assert self.verdict([("friend0", "fake0"), *ring(500, "sam", -1)], "sam") == "disputed"

    @pytest.mark.parametrize("fooled", ["friend0", "root"])
    def test_a_fooled_friend_or_anchor_lets_a_ring_dispute_one_accusation_but_not_two(self, fooled):
        ties = [(fooled, "fake0"), ("root", "ann"), ("friend1", "mal", -1, NOW), *ring(500, "mal", 1)]
        assert self.verdict(ties, "mal", ["root"]) == "disputed"
        assert self.verdict([*ties, ("friend2", "mal", -1, NOW)], "mal", ["root"]) == "distrusted"

    def test_a_ring_gains_nothing_by_waiting(self):
        old = [(*tie[:2], 1, NOW - 3000 * DAY) for tie in ring(500, "mal", 1)]
        assert self.verdict(old, "mal") == "unknown"

    def test_a_smear_by_a_real_user_makes_a_seller_disputed_at_worst(self):
        assert self.verdict([("ann", "rival"), ("rival", "sam", -1, NOW)], "sam") == "disputed"

    def test_a_fresh_account_after_a_scam_is_unknown_even_if_the_old_one_vouches(self):
        ties = [("friend0", "mal", -1, NOW), ("mal", "reborn", 1, NOW), *ring(50, "reborn", 1)]
        assert self.verdict(ties, "reborn") == "unknown"

    def test_one_fooled_friend_gets_only_the_account_that_they_vouch_for_trusted(self):
        ties = [("friend0", "fake0"), *ring(30, "mal", 1)]
        assert [self.verdict(ties, target) for target in ("fake0", "fake1", "mal")] == [
            "trusted",
            "unknown",
            "unknown",
        ]

    def test_what_remains_two_fooled_friends_can_get_a_stranger_trusted(self):
        assert (
            self.verdict([("friend0", "fake0"), ("friend1", "fake1"), *ring(5, "mal", 1)], "mal") == "trusted"
        )


class TestCommands:
    @pytest.fixture
    def command(self, tmp_path, capfd, monkeypatch):
        monkeypatch.chdir(tmp_path)
        ties = ["ann,bob,1", "ann,cat,1", "bob,mal,-1", "bob,sam,1", "cat,sam,-1", 'bob,"x\nmal",1']
        (tmp_path / "ties.csv").write_text("\n".join(["source,target,strength", *ties]))
        return lambda *line: (run(cli, [*line, "--ties", "ties.csv"]), *capfd.readouterr())

    def test_the_exit_status_tells_the_four_verdicts_apart(self, command):
        codes = [
            command("verdict", "ann", target, "--exit-status")[0] for target in ("bob", "zed", "sam", "mal")
        ]
        assert codes == [0, 3, 4, 5]
        assert command("verdict", "ann", "mal")[0] == 0
        assert command("verdict", "mal", "--anchors", "bob", "--exit-status")[0] == 5
        assert '"zed"' in command("verdict", "mal", "--anchors", "zed")[2]

    def test_an_allow_list_has_plain_ids_and_none_that_would_read_as_another(self, command):
        _, listed, notes = command("reputation", "--source", "ann", "--verdict", "trusted", "--ids")
        assert listed == "bob\ncat\n"
        assert "cannot stand on one line" in notes

    def test_a_file_of_pairs_is_judged_in_its_order(self, command, tmp_path):
        (tmp_path / "pairs.csv").write_text("source,target\nann,mal\ncat,sam\nann,zed\n")
        assert command("verdict", "--pairs", "pairs.csv", "-o", "out.csv")[0] == 0
        found = pd.read_csv(tmp_path / "out.csv")
        assert found.columns[:4].tolist() == ["source", "target", "verdict", "score"]
        assert found["verdict"].tolist() == ["distrusted", "distrusted", "unknown"]


def test_an_attack_on_generated_data_moves_the_mean_rating_and_not_the_verdict():
    random = Random(0)
    pairs = {tuple(random.sample(range(60), 2)) for _ in range(900)}
    ties = [
        (f"u{one}", f"u{other}", -1 if other < 8 else 1, NOW + random.randrange(DAY))
        for one, other in sorted(pairs)
    ]
    found = network_of(ties).evaluate("verdicts", attack=True)["verdicts"]
    assert "By time" in found.attrs["protocol"]
    assert found.loc["verdict", ["auc", "vouch_auc", "vouch_shift", "smear_shift"]].tolist() == [1, 1, 0, 0]
    assert found.loc["mean_rating", "vouch_shift"] > 1
    assert 0 < found.loc["verdict", "vouch_5_ties_shift"] < 0.2
