"""What attackers can and cannot do to a generated community. docs/verdicts.md tells the same."""

from collections import Counter
from random import Random

import pytest

from tests.communities import DAY, NOW, network_of

MEMBERS = [f"m{number}" for number in range(300)]
ANCHORS = MEMBERS[:10]
FAKES = [f"fake{number}" for number in range(30)]
RING = [(one, other, 1, NOW) for one in FAKES for other in FAKES if one != other]


@pytest.fixture(scope="module")
def honest():
    """Each member vouches for six, and a few accuse each of ten cheats. `seller` has four vouchers."""
    random = Random(0)

    def lately():
        return NOW - DAY * random.randrange(60)

    ties = [
        (one, other, 0.5, lately()) for one in MEMBERS for other in random.sample(MEMBERS, 6) if one != other
    ]
    ties += [(one, f"cheat{n}", -1, lately()) for n in range(10) for one in random.sample(MEMBERS, 8)]
    return ties + [(one, "seller", 0.5, lately()) for one in random.sample(MEMBERS[10:], 4)]


@pytest.fixture(scope="module")
def near(honest):
    """Members for whom an anchor vouches, and who so have most of a voice."""
    return [target for source, target, *_ in honest if source in ANCHORS and target in MEMBERS[10:]]


def campaign(attackers):
    """They praise a shill and a known cheat, and smear the seller."""
    aims = ("shill", 1), ("cheat0", 1), ("seller", -1)
    return [(attacker, target, strength, NOW) for attacker in attackers for target, strength in aims]


def ring_behind(fooled):
    return [(one, fake, 1, NOW) for one, fake in zip(fooled, FAKES, strict=False)] + RING + campaign(FAKES)


def outcome(network):
    return [network.verdict(target=target).verdict for target in ("shill", "cheat0", "seller")]


def trusted(network, users):
    return network.rank(None, users).query("verdict == 'trusted'")["target"].tolist()


UNMOVED = ["unknown", "distrusted", "trusted"]


def test_one_fooled_member_lets_in_one_account_and_the_ring_is_listed(honest, near):
    network = network_of(honest + ring_behind(near[:1]), ANCHORS)
    assert (trusted(network, FAKES), outcome(network)) == (["fake0"], UNMOVED)
    assert network.rings()["gate"].tolist() == near[:1]


def test_two_fooled_members_let_in_the_ring_unless_three_witnesses_are_needed(honest, near):
    ties = honest + ring_behind(near[:2])
    network = network_of(ties, ANCHORS)
    assert (len(trusted(network, FAKES)), outcome(network)) == (30, ["trusted", "distrusted", "trusted"])
    assert network.rings().empty
    assert network.verdict(target="shill").support < 0.2
    stricter = network_of(ties, ANCHORS, min_independent=3)
    assert (sorted(trusted(stricter, FAKES)), outcome(stricter)) == (FAKES[:2], UNMOVED)


def test_a_fooled_anchor_lets_a_ring_have_its_way_until_its_gate_is_banned(honest):
    ties = honest + ring_behind(ANCHORS[:1])
    network = network_of(ties, ANCHORS)
    assert outcome(network) == ["trusted", "disputed", "distrusted"]
    assert network.rings()["gate"].tolist() == ["fake0"]
    assert outcome(network_of(ties, ANCHORS, banned=["fake0"])) == UNMOVED


def test_known_cheats_cannot_vouch_through_go_betweens(honest):
    old = [("m0", "cheat0", 0.1, NOW - 400 * DAY), ("m1", "cheat1", 0.1, NOW - 400 * DAY)]
    new = [("cheat0", "fake0"), ("cheat1", "fake1"), ("fake0", "shill"), ("fake1", "shill")]
    answer = network_of(honest + old + new, ANCHORS).verdict(target="shill")
    assert (answer.verdict, answer.independent_vouchers) == ("unknown", 2)


def test_one_anchor_is_enough_for_most_members_and_against_a_ring(honest, near):
    network = network_of(honest + ring_behind(near[:1]), ANCHORS[:1])
    assert len(trusted(network, MEMBERS)) > 0.8 * len(MEMBERS)
    assert trusted(network, [*FAKES, "shill"]) == ["fake0"]


def test_members_who_turn_are_believed_until_they_are_banned(honest, near):
    assert outcome(network_of(honest + campaign(near[:1]), ANCHORS)) == ["trusted", "disputed", "disputed"]
    two = honest + campaign(near[:2])
    assert outcome(network_of(two, ANCHORS)) == ["trusted", "disputed", "distrusted"]
    assert outcome(network_of(two, ANCHORS, banned=near[:2])) == UNMOVED


def test_a_full_voice_that_accuses_everyone_shows_in_what_its_ban_would_change(honest, near):
    network = network_of(
        [(near[0], member, -1, NOW) for member in MEMBERS if member != near[0]] + honest, ANCHORS
    )
    assert trusted(network, [*MEMBERS, "seller"]) == []
    assert Counter(network.what_if(ban=near[:1])["now"])["trusted"] > 0.9 * len(MEMBERS)


def test_a_ring_cannot_pick_its_gate_but_can_pull_a_gates_friend_into_its_group(honest):
    assert network_of(honest + RING + [(fake, "m99") for fake in FAKES], ANCHORS).rings().empty
    framed = network_of([*honest, *RING, ("m99", "fake0"), ("m99", "friend"), ("fake0", "friend")], ANCHORS)
    (found,) = framed.rings().itertuples()
    assert (found.gate, "friend" in found.members) == ("m99", True)
    assert framed.verdict(target="m99").score == network_of(honest, ANCHORS).verdict(target="m99").score
