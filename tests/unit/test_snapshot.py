from random import Random
from types import SimpleNamespace

import pytest

from tests.networks import change_of, network_of
from trusthop.errors import InputError, NotFoundError
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.ids import IdMap

IDS = ["007", "7", "10", "9", "a b", "é", "\U0001f600", "\uff5e", "Z"]


def entries(matrix, rows, columns):
    cells = zip(matrix.rows, matrix.columns, matrix.values, strict=True)
    found = sorted(((rows[row], columns[column]), value) for row, column, value in cells)
    assert all(matrix.get(rows.find(pair[0]), columns.find(pair[1])) == value for pair, value in found)
    assert len(matrix) == len(found)
    return found


def test_ids_are_ordered_by_code_point():
    assert IdMap.of(IDS[:5], IDS[3:]).ids == sorted(IDS)


def test_a_prefix_search_goes_on_after_the_last_id_shown():
    ids = IdMap.of(["a", "ab", "abc", "abd", "b"])
    assert ids.starting_with("ab", 2) == ["ab", "abc"]
    assert ids.starting_with("ab", 2, after="abc") == ["abd"]


def test_an_unknown_id_is_named():
    with pytest.raises(NotFoundError, match='"007"'):
        network_of(("7", "8")).user("007")


@pytest.mark.parametrize("seed", range(10))
def test_a_snapshot_follows_changes_as_plain_dictionaries_do(seed):
    random, snapshot = Random(seed), network_of()
    users, items, ties, ratings = set(), set(), {}, {}

    def pairs():
        return [tuple(random.sample(IDS, 2)) for _ in range(random.choice([0, 0, 2, 9]))]

    for revision in range(40):
        change = SimpleNamespace(
            put_ties=[(*pair, random.choice([-1, 0, 0.5])) for pair in pairs()],
            put_ratings=[(*pair, random.randrange(40)) for pair in pairs()],
            delete_ties=pairs(),
            delete_ratings=pairs(),
            delete_users=random.sample(IDS, random.choice([0, 0, 0, 2])),
            delete_items=random.sample(IDS, random.choice([0, 0, 0, 2])),
        )
        before, unchanged = snapshot, entries(snapshot.ties, snapshot.users, snapshot.users)
        snapshot = apply_change(snapshot, change_of(**vars(change)), revision)

        ties = {pair: value for pair, value in ties.items() if pair not in change.delete_ties}
        ratings = {pair: value for pair, value in ratings.items() if pair not in change.delete_ratings}
        ties |= {tie[:2]: tie[2] for tie in change.put_ties}
        ratings |= {rating[:2]: rating[2] for rating in change.put_ratings}
        users = users.union(*ties, (user for user, _ in ratings)) - {*change.delete_users}
        items = items.union(item for _, item in ratings) - {*change.delete_items}
        ties = {pair: value for pair, value in ties.items() if {*pair} <= users}
        ratings = {pair: value for pair, value in ratings.items() if pair[0] in users and pair[1] in items}

        assert (sorted(snapshot.users.ids), sorted(snapshot.items.ids)) == (sorted(users), sorted(items))
        assert snapshot.users.take(snapshot.users.ranks.argsort()) == sorted(users)
        assert snapshot.scale == ((min(ratings.values()), max(ratings.values())) if ratings else None)
        assert entries(snapshot.ties, snapshot.users, snapshot.users) == sorted(ties.items())
        assert entries(snapshot.ratings, snapshot.users, snapshot.items) == sorted(ratings.items())
        for matrix, ids, stated in (
            (snapshot.ties, snapshot.users, ties),
            (snapshot.ratings, snapshot.items, ratings),
        ):
            mirrored = sorted((pair[::-1], value) for pair, value in stated.items())
            assert entries(matrix.transposed, ids, snapshot.users) == mirrored
            assert (matrix.transposed.height, matrix.transposed.width) == (matrix.width, matrix.height)
        trusted = [target for (_, target), strength in ties.items() if strength > 0]
        assert snapshot.indegree.tolist() == [trusted.count(user) for user in snapshot.users.ids]
        assert entries(before.ties, before.users, before.users) == unchanged


def test_two_writes_to_one_snapshot_do_not_see_each_other():
    start = apply_change(network_of(("a", "b")), change_of(put_ties=[("b", "a", 1)]), 1)
    one, other = (apply_change(start, change_of(put_ties=[("a", new, 0.5)]), 2) for new in "xy")
    for snapshot, new in ((one, "x"), (other, "y")):
        expected = [(("a", "b"), 1), (("a", new), 0.5), (("b", "a"), 1)]
        assert entries(snapshot.ties, snapshot.users, snapshot.users) == expected
    assert one.users.continues(start.users)
    assert not other.users.continues(one.users)
    assert "x" not in start.users


@pytest.mark.parametrize(
    "ties",
    [[("a", "a")], [("a", "b"), ("a", "b")], [("a", None)], [("a", "b", 2)], [("a", "b", float("nan"))]],
)
def test_frames_that_would_mislead_the_kernels_are_refused(ties):
    with pytest.raises(InputError):
        network_of(*ties)
