import numpy as np
import pandas as pd
import pytest

from benchmarks import generated
from trusthop import Network
from trusthop.app.demo import sample


@pytest.mark.parametrize("generate", [sample.generate, lambda seed: generated.generate(500, seed)])
def test_network_depends_on_its_seed_alone_and_needs_no_cleaning(generate):
    one, same, other = (generate(seed=seed) for seed in (1, 1, 2))
    assert one.ties.equals(same.ties)
    assert one.ratings.equals(same.ratings)
    assert not one.ties.equals(other.ties)
    assert (one.ties.source != one.ties.target).all()
    assert one.ties.duplicated(["source", "target"]).sum() == (
        generate is sample.generate
    )  # Its replaced tie.
    assert not one.ratings.duplicated(["user", "item"]).any()


def test_sample_has_graded_ties_a_little_distrust_and_a_name_for_each_item():
    ties, ratings, items = sample.honest_community()
    assert set(ties.source) == set(ratings.user) == {f"u{number}" for number in range(1, 301)}
    assert set(ratings.item) == set(items.id)
    assert ties.strength[ties.strength > 0].nunique() >= 3
    assert 0.01 < (ties.strength < 0).mean() < 0.1


def test_in_the_sample_users_agree_more_with_those_they_trust_than_with_those_they_distrust():
    ties, ratings, _ = sample.generate()
    both = ties.merge(ratings, left_on="source", right_on="user")
    both = both.merge(ratings, left_on=["target", "item"], right_on=["user", "item"])
    gap = (both.rating_x - both.rating_y).abs().groupby(both.strength > 0).mean()
    assert gap[True] < 0.8 * gap[False]


def test_in_the_sample_the_fraud_fools_plain_averages_but_no_verdict_and_no_guarded_rating():
    ties, ratings, _ = sample.generate()
    network = Network(ties, ratings, anchors=sample.ANCHORS)
    verdict = network.verdict(sample.BUYER, sample.SCAMMER)
    assert ties.strength[ties.target == sample.SCAMMER].mean() > 0.6
    assert (verdict.verdict, verdict.unheard) == ("distrusted", len(sample.FAKES))
    guarded = network.predict(sample.BUYER, sample.BOUGHT_ITEM, model="guarded")
    assert ratings.rating[ratings.item == sample.BOUGHT_ITEM].mean() > 4
    assert guarded.rating < guarded.blend_rating - 0.5


def test_large_network_has_the_promised_counts():
    ties, ratings = generated.generate(5000)
    assert (ties.target.nunique(), len(ties), len(ratings)) == (5000, 50_000, 66_000)


def test_large_network_has_about_as_many_short_paths_as_epinions(data):
    def walks_of_two(sources, targets):
        return np.bincount(sources, minlength=50_000) @ np.bincount(targets, minlength=50_000)

    real = pd.read_csv(data("epinions/trust_data.txt"), sep=r"\s+", header=None)
    ties = generated.generate(50_000).ties
    assert walks_of_two(ties.source, ties.target) == pytest.approx(walks_of_two(real[0], real[1]), rel=0.1)
