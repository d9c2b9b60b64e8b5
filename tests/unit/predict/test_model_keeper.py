import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import pairwise

import numpy as np
import psutil
import pytest

from tests.networks import change_of, network_of
from tests.support.models import fit
from tests.support.waiting import eventually
from trusthop import Network
from trusthop.app.demo.sample import honest_community
from trusthop.app.model import cache, helper, pacing
from trusthop.app.model import keeper as keeping
from trusthop.errors import StoppedError
from trusthop.progress import silent
from trusthop.questions.context import Context
from trusthop.recommend.model import PARTS, fit_part
from trusthop.snapshot.changes import apply_change
from trusthop.snapshot.snapshot import snapshot_of
from trusthop.trust.settings import TrustSettings

RATINGS = [
    (user, f"i{item}", 1 + (len(user) + item) % 5)
    for user in ("ab", "abc", "secret-user")
    for item in range(6)
]
NETWORK = network_of(("ab", "abc", 0.5), ("abc", "secret-user"), ratings=RATINGS[1:])


def same(one, other):
    return all(
        all(map(np.array_equal, cache.arrays_of(one[part]), cache.arrays_of(other[part]))) for part in PARTS
    )


def settle(keeper):
    eventually(lambda: keeper.state == "current", 120)


def fit_and_save(home, snapshot, report=silent):
    return {part: cache.fit_and_save(home, part, snapshot, report, keeping.fit_in_helper) for part in PARTS}


@pytest.fixture
def fits(monkeypatch):
    """The snapshots that were fitted. A fit waits while `fits.gate` is cleared."""

    class Fits(list):
        gate, begun = threading.Event(), threading.Event()

    def watched(part, snapshot, report):
        seen.extend([snapshot] * (part == "ranking"))
        seen.begun.set()
        assert seen.gate.wait(60)
        return fit_part(part, snapshot, report)

    seen = Fits()
    seen.gate.set()
    monkeypatch.setattr(keeping, "fit_in_helper", watched)
    return seen


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:
        yield lambda snapshot: stack.enter_context(closing(keeping.ModelKeeper(tmp_path, snapshot, delay=0)))


def test_the_same_data_gives_the_same_weights_from_a_fit_or_the_cache(community, fitted, tmp_path, fits):
    assert same(fit_and_save(tmp_path, replace(community, revision=9, tie_lines=None)), fitted)
    assert same(fit_and_save(tmp_path, community), fitted)
    assert len(fits) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:2000] + b"junk" + data[2004:],
        lambda data: b"\x80\x04N.",
    ],
    ids=["empty", "cut", "flipped", "pickle"],
)
def test_a_damaged_cache_is_fitted_again(tmp_path, fits, damage):
    first, path = fit_and_save(tmp_path, NETWORK), cache.model_path(tmp_path, "ranking")
    path.write_bytes(damage(path.read_bytes()))
    assert same(fit_and_save(tmp_path, NETWORK), first)
    assert same(fit_and_save(tmp_path, NETWORK), first)
    assert len(fits) == 2


def test_a_cache_of_other_data_another_version_or_another_shape_is_not_used(tmp_path, monkeypatch):
    fitted = fit_and_save(tmp_path, NETWORK)
    edited = apply_change(NETWORK, change_of(put_ratings=[("ab", "i1", 1)]), 1)
    assert all(cache.load(tmp_path, part, NETWORK) is not None for part in PARTS)
    assert [part for part in PARTS if cache.load(tmp_path, part, edited) is not None] == ["strength"]
    monkeypatch.setattr(cache, "VERSION", cache.VERSION + 1)
    assert all(cache.load(tmp_path, part, NETWORK) is None for part in PARTS)
    model = fitted["ranking"].model
    misshapen = {
        "blend": fitted["blend"]._replace(terms=np.ones(3)),
        "ranking": replace(fitted["ranking"], model=model._replace(items=model.items + 99)),
        "strength": fitted["strength"][:, 1:],
    }
    for part, weights in misshapen.items():
        cache.save(tmp_path, part, NETWORK, weights)
        assert cache.load(tmp_path, part, NETWORK) is None


def test_a_home_that_cannot_hold_the_cache_still_gets_a_model(tmp_path, caplog):
    (tmp_path / "models").write_text("in the way")
    assert same(fit_and_save(tmp_path, NETWORK), fit(NETWORK))
    assert "could not be cached" in caplog.text


def test_those_who_share_a_home_fit_once(tmp_path, fits):
    fits.gate.clear()

    def report(stage, fraction=None):
        if stage.startswith("Waiting"):
            fits.gate.set()

    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: fit_and_save(tmp_path, NETWORK, report), range(3)))
    assert len(fits) == 1
    assert all(same(result, results[0]) for result in results)


def test_the_keeper_starts_at_once_and_serves_old_weights_while_it_refits(start, fits):
    fits.gate.clear()
    keeper = start(NETWORK)
    assert (keeper.state, keeper.model.parts) == ("fitting", {})
    fits.gate.set()
    settle(keeper)
    first = keeper.model.parts

    fits.gate.clear()
    edited = apply_change(NETWORK, change_of(put_ratings=[("ab", "i0", 1)]), 1)
    keeper.follow(edited, None)
    assert keeper.state == "behind"
    assert same(keeper.model.parts, first)
    fits.gate.set()
    settle(keeper)
    assert same(keeper.model.parts, fit(edited))
    assert not same(keeper.model.parts, first)


def test_a_cached_model_is_there_from_the_start_and_names_cause_no_refit(start, tmp_path, fits):
    fit_and_save(tmp_path, NETWORK)
    keeper = start(NETWORK)
    change = change_of(user_names={"ab": "A name"})
    keeper.follow(apply_change(NETWORK, change, 1), change)
    assert (keeper.state, len(fits)) == ("current", 1)


def test_a_write_during_a_fit_leads_to_another(start, fits, monkeypatch):
    monkeypatch.setattr(pacing, "_REST", 0)
    fits.gate.clear()
    keeper = start(NETWORK)
    assert fits.begun.wait(60)
    change = change_of(put_ties=[("ab", "new", 1)])
    edited = apply_change(NETWORK, change, 1)
    keeper.follow(edited, change)
    fits.gate.set()
    settle(keeper)
    assert fits == [NETWORK, edited]


def test_deleting_a_user_removes_the_file_and_leaves_a_model_that_never_knew_them(start, tmp_path, fits):
    fit_and_save(tmp_path, NETWORK)
    path = cache.model_path(tmp_path, "ranking")
    assert b"secret" not in path.read_bytes()
    keeper = start(NETWORK)
    fits.gate.clear()
    change = change_of(delete_users=["secret-user"])
    keeper.follow(apply_change(NETWORK, change, 1), change)
    assert not path.exists()
    fits.gate.set()
    settle(keeper)
    never = network_of(("ab", "abc", 0.5), ratings=RATINGS[1:12])
    assert same(keeper.model.parts, fit(never))
    assert same({part: cache.load(tmp_path, part, never) for part in PARTS}, keeper.model.parts)


def test_steady_deletions_keep_no_fit_from_ending_and_nothing_is_cached_until_they_do(
    start, tmp_path, monkeypatch
):
    users = [f"u{number}" for number in range(12)]
    ratings = [
        (user, f"i{item}", 1 + (place + item) % 5) for place, user in enumerate(users) for item in (1, 2)
    ]
    snapshots, started, seen = [network_of(*pairwise(users), ratings=ratings)], Future(), []

    def fit_during_a_deletion(part, snapshot, report):
        keeper = started.result(60)
        if len(users) > 3:
            seen.append((keeper.model.parts.get("blend"), list(tmp_path.glob("models/*.npz"))))
            change = change_of(delete_users=[users.pop()])
            snapshots.append(apply_change(snapshots[-1], change, len(snapshots)))
            keeper.follow(snapshots[-1], change)
        return fit_part(part, snapshot, report)

    monkeypatch.setattr(keeping, "fit_in_helper", fit_during_a_deletion)
    started.set_result(start(snapshots[0]))
    settle(started.result())
    blends, files = zip(*seen, strict=True)
    assert len({id(blend) for blend in blends if blend is not None}) == 3
    assert not any(files)
    assert same({part: cache.load(tmp_path, part, snapshots[-1]) for part in PARTS}, fit(snapshots[-1]))


def test_a_part_whose_user_is_erased_while_it_is_saved_does_not_stay_in_the_cache(tmp_path):
    path = cache.model_path(tmp_path, "blend")
    assert cache.fit_and_save(tmp_path, "blend", NETWORK, holds_erased=path.exists) is not None
    assert not path.exists()


def test_a_failed_fit_is_logged_and_tried_again(start, monkeypatch, caplog):
    def fail_once(*arguments):
        monkeypatch.setattr(keeping, "fit_in_helper", fit_part)
        raise MemoryError

    monkeypatch.setattr(keeping, "fit_in_helper", fail_once)
    monkeypatch.setattr(pacing, "_RETRY_SECONDS", 0)
    keeper = start(NETWORK)
    settle(keeper)
    assert "Fitting the model failed" in caplog.text


def helpers():
    children = psutil.Process().children()
    return [child for child in children if helper.__name__ in str(child.as_dict(["cmdline"]))]


def test_a_helper_process_fits_the_same_weights_to_written_data(community, monkeypatch):
    monkeypatch.setattr(helper, "_FEW_ROWS", 0)
    change = change_of(
        put_ties=[("a new user", "u1", 0.5)], put_ratings=[("a new user", "a new item", 5, 9.0)]
    )
    written = apply_change(community, change, 1)
    weights = {part: helper.fit_in_helper(part, written, silent) for part in PARTS}
    assert same(weights, fit(written))
    assert weights["ranking"].ids is written.items
    assert not helpers()


def test_a_helper_ends_with_a_fit_that_is_given_up_and_its_own_death_is_an_error(community, monkeypatch):
    def give_up(stage):
        assert helpers()
        raise StoppedError

    monkeypatch.setattr(helper, "_FEW_ROWS", 0)
    with pytest.raises(StoppedError):
        helper.fit_in_helper("ranking", community, give_up)
    assert not helpers()
    with pytest.raises(RuntimeError, match="killed"):
        helper.fit_in_helper("ranking", community, lambda stage: [each.kill() for each in helpers()])


@pytest.fixture
def lagging(start, monkeypatch):
    """A keeper that takes its network for a large one, and can neither refit nor renew its statistics."""
    monkeypatch.setattr("trusthop.recommend.statistics._FEW", 0)
    sample = honest_community(users=40, items=40)
    keeper = start(replace(snapshot_of(sample.ties, sample.ratings), anchors=("u1",)))
    settle(keeper)
    keeper._fitting._due = keeper._renewing._due = time.monotonic() + 3600
    return keeper


def test_a_write_counts_in_its_users_next_answer_with_no_pass_over_the_network(lagging, monkeypatch):
    def network(snapshot):
        return Network._of(Context(snapshot, TrustSettings(), lagging.model, 1e9))

    statistics, before = lagging.model.statistics, lagging.model.statistics.snapshot
    first = network(before).recommend("u5").results[0].item
    monkeypatch.setattr("trusthop.recommend.statistics.Statistics.__init__", None)
    ratings = [("u5", first, 5), ("u5", "new item", 5), ("new user", first, 5), ("new user", "new item", 1)]
    change = change_of(put_ratings=ratings, put_ties=[("newer user", "u5", 1)])
    after = apply_change(before, change, 1)
    lagging.follow(after, change)
    for model in ("blend", "guarded"):
        assert first not in [each.item for each in network(after).recommend("u5", model=model).results]
        assert network(after).recommend("new user", model=model).personal
        assert network(after).recommend("newer user", items=["new item"], model=model).personal
        assert network(after).predict("newer user", "new item", model=model).contributors[0].user == "u5"
    assert (
        network(after).trust("newer user", "u1", include=["expected_strength"]).expected_strength is not None
    )
    assert (lagging.model.statistics, lagging.state) == (statistics, "behind")
    for matrix in (after.ratings, after.ratings.transposed):
        assert not {"offsets", "columns", "values", "counts"} & vars(matrix).keys()


def test_the_statistics_follow_a_write_without_waiting_for_a_refit(lagging):
    change = change_of(put_ratings=[("u5", "new item", 5)])
    after = apply_change(lagging.model.statistics.snapshot, change, 1)
    lagging._renewing._due = 0
    lagging.follow(after, change)
    eventually(lambda: lagging.model.statistics.snapshot is after)
    assert lagging.state == "behind"


@pytest.mark.parametrize("change", [change_of(anchors=["u2"]), change_of(delete_items=["i1"])])
def test_new_anchors_and_deletions_renew_the_statistics_at_once(lagging, change):
    after = apply_change(lagging.model.statistics.snapshot, change, 1)
    lagging.follow(after, change)
    assert lagging.model.statistics.snapshot is after


def test_a_question_fits_only_the_part_that_it_needs(community):
    network = Network._of(Context.of(community))
    network.predict("u1", "i1", model="paper")
    assert not network._context.model.parts
    network.predict("u1", "i1")
    assert list(network._context.model.parts) == ["blend"]
