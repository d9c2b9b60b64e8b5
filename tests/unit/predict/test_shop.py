"""Tags, hidden items, pages, similar items, and reasons that agree with their evidence."""

import re

import pandas as pd
import pytest

from tests.support.models import asking
from trusthop import InputError, Network, NotFoundError
from trusthop.app.demo.sample import ANCHORS, generate


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    generate().write(folder := tmp_path_factory.mktemp("shop"))
    return pd.read_csv(folder / "ties.csv"), pd.read_csv(folder / "ratings.csv")


@pytest.fixture(scope="module")
def items(files):
    ids = sorted({*files[1]["item"]})
    tags = [[f"third {at % 3}", f"half {at % 2}"] for at in range(len(ids))]
    return pd.DataFrame({"id": ids, "tags": tags, "hidden": [at % 5 == 0 for at in range(len(ids))]})


@pytest.fixture(scope="module")
def shop(files, items):
    return Network(*files, items=items, anchors=ANCHORS)


def listed(answer):
    return [each.item for each in answer.results]


@pytest.mark.parametrize("user", ["u1", "u17", "u210", "a guest"])
@pytest.mark.parametrize("model", ["blend", "guarded"])
def test_tags_and_pages_cut_one_ranking_that_has_no_hidden_item(shop, items, user, model):
    def ask(limit, **more):
        return listed(shop.recommend(user, limit, model=model, allow_unknown=True, **more))

    whole, shown = ask(1000), items[~items["hidden"]].set_index("id")["tags"]
    assert len(whole) > 64
    assert {*whole} <= {*shown.index}
    assert [item for first in range(0, len(whole) + 40, 40) for item in ask(40, offset=first)] == whole
    tags = ["third 1", "half 0"]
    assert ask(5, tags=tags, offset=3) == [item for item in whole if {*tags} <= {*shown[item]}][3:8]


def test_a_hidden_item_is_still_predicted_and_an_unknown_tag_says_so(shop, items):
    hidden = items["id"][0]
    assert (shop.item(hidden).hidden, shop.item(hidden).tags) == (True, ["third 0", "half 0"])
    assert shop.predict("u1", hidden).rating > 0
    assert not shop.recommend("u1", items=[hidden]).results
    for basis in (
        shop.recommend("u1", tags="noir").basis,
        shop.similar(hidden, tags=["noir"]).attrs["basis"],
    ):
        assert basis == 'no item has the tag "noir"'
    assert shop.recommend_many(["u1"], 2, offset=4)["rank"].tolist() == [5, 6]


def test_every_reason_agrees_with_the_evidence_beside_it(shop, files):
    liked, seen = files[1].query("rating >= 4").groupby("item")["user"].agg(set), set()
    for user in files[1]["user"].unique()[:150]:
        for each in shop.recommend(user).results:
            good = sum(rater.rating >= 4 for rater in each.contributors)
            claim = re.search(
                r"rated well by (users whom|only some).*?\((\d) of the closest (\d)\)", each.basis
            )
            assert (claim and claim.groups()[1:]) == (
                (good and (str(good), str(len(each.contributors)))) or None
            )
            assert not claim or (claim[1] == "users whom") == (2 * good > len(each.contributors))
            assert "no trusted user" not in each.basis or not each.contributors
            assert ("because you liked" in each.basis) == bool(each.because)
            for own in each.because:
                assert user in liked[own]
                assert (f"because you liked {own};" in each.basis, bool(liked[own] & liked[each.item])) == (
                    True,
                    True,
                )
            seen |= {claim and claim[1], bool(each.because)}
    assert seen >= {"users whom", "only some", True}


def test_similar_items_share_raters_and_obey_tags_and_hidden(shop, files, items):
    raters, shown = files[1].groupby("item")["user"].agg(set), items[~items["hidden"]].set_index("id")["tags"]
    whole = shop.similar("i1", None)
    assert whole["score"].is_monotonic_decreasing
    assert whole["shared"].tolist() == [len(raters["i1"] & raters[item]) for item in whole["item"]]
    assert {*whole["item"]} <= {*shown.index} - {"i1"}
    assert (
        shop.similar("i1", 3, ["half 1"])["item"].tolist()
        == [i for i in whole["item"] if "half 1" in shown[i]][:3]
    )
    with pytest.raises(NotFoundError):
        shop.similar("never heard of")


def test_the_guard_keeps_fakes_from_making_an_item_similar():
    real = [(f"u{n}", item, 5) for n in range(10) for item in ("hit", "sequel")]
    fakes = [(f"fake{n}", item, 5) for n in range(200) for item in ("hit", "junk")]
    ties = [("u0", f"u{n}") for n in range(1, 10)]
    network = Network(ties, [*real, *fakes, ("u0", "flop", 1)], anchors=["u0"], header=False, scale=(1, 5))
    assert [network.similar("hit", model=model)["item"][0] for model in ("blend", "guarded")] == [
        "junk",
        "sequel",
    ]


def test_a_burst_of_fakes_with_one_voice_does_not_fill_guarded_lists_on_dated_data():
    old = [(f"u{n}", f"i{(n + k) % 30}", 5, 1e9 + 1e6 * n) for n in range(200) for k in range(5)]
    burst = [(f"fake{n}", "junk", 5, 1.3e9) for n in range(50)]
    ties = [*(("u0", f"u{n}") for n in range(1, 200)), ("u7", "fake0")]
    network = asking(Network(ties, [*old, *burst], anchors=["u0"], header=False)._context.snapshot)
    first = [
        network.recommend("a guest", 1, model=model, allow_unknown=True) for model in ("blend", "guarded")
    ]
    assert [listed(each) == ["junk"] for each in first] == [True, False]


@pytest.mark.parametrize(
    "content",
    [
        "movieId,title,genres\n1,Heat,Action|Crime\n",
        'id,name,tags,hidden\n1,Heat,"[""Action"",""Crime""]",false\n',
        'id,tags\n1,"Action, Crime"\n',
        "item,genre\n1,Action\n1,Crime\n",
        "1::Heat::Action|Crime\n2::Up::Animation\n3::Jaws::Horror\n",
        '[{"id": 1, "tags": ["Action", "Crime"]}]',
    ],
)
def test_tags_are_read_as_catalogues_have_them(tmp_path, content):
    (path := tmp_path / "items").write_text(content)
    item = Network(ratings=[("a", "1", 4)], items=path, strict=True).item(1)
    assert (item.tags, item.hidden) == (["Action", "Crime"], False)


def test_a_hidden_that_is_no_switch_is_refused():
    with pytest.raises(InputError, match='"soon", which is neither true nor false'):
        Network(ratings=[("a", "1", 4)], items=pd.DataFrame({"id": ["1"], "hidden": ["soon"]}))
