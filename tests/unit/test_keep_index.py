"""A batch's answers can be assigned to the frame that asked, and are never misplaced in silence."""

import warnings

import pandas as pd
import pytest

from trusthop import Network, TrusthopWarning

TIES = pd.DataFrame({"source": [0, 0], "target": [1, 2], "strength": [1, -1]})
RATINGS = pd.DataFrame(
    [(user, item, 5 if item < 3 else 1) for user in range(6) for item in range(6) if user != item],
    columns=["user", "item", "rating"],
)
NETWORK = Network(TIES, RATINGS)


@pytest.mark.parametrize(
    ("ask", "asked"),
    [
        (NETWORK.verdict_many, TIES[["source", "target"]]),
        (NETWORK.predict_many, pd.DataFrame({"user": [0, 4], "item": [0, 4]})),
        (NETWORK.recommend_many, pd.DataFrame({"user": [0, 4]})),
    ],
)
def test_another_index_is_kept_on_request_and_else_warned_of(ask, asked):
    with pytest.warns(TrusthopWarning, match="keep_index"):
        assert ask(asked[::-1]).index.tolist() == [0, 1]
    with warnings.catch_warnings(action="error"):
        assert ask(asked[::-1], keep_index=False).index.tolist() == [0, 1]
        pd.testing.assert_frame_equal(ask(asked[::-1], keep_index=True).sort_index(), ask(asked))


def test_each_row_of_a_users_list_has_that_users_label():
    users = pd.Series(["guest", "0", "guest"], index=[*"abc"])
    assert NETWORK.recommend_many(users, limit=2, keep_index=True).index.tolist() == [*"aabcc"]
