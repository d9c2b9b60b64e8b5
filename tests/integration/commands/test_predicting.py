"""`trusthop trust`, `predict`, `recommend`, `suggest` and `evaluate`, as a user runs them."""

import csv
import json

import pytest

from trusthop.app.model.cache import model_path

TIES = "source,target,strength\n007,b,1\nb,c,0.5\nc,d,1\n"
RATINGS = "user,item,rating\n007,x,2\n007,z,4\nb,x,1\nb,y,5\nc,z,4\nc,w,2\nd,w,3\n"
FILES = ("--ties", "ties.csv", "--ratings", "ratings.csv")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ties.csv").write_text(TIES)
    (tmp_path / "ratings.csv").write_text(RATINGS)
    (tmp_path / "pairs.csv").write_text("user,item\nwho,x\n007,y\nb,what\n007,y\n7,y\n")


@pytest.fixture
def command(offline):
    """Gives a command's output, or its message if it is to fail."""

    def call(*arguments, code=0):
        done = offline(*arguments, code=code)
        return done.stderr if code else done.stdout

    return call


@pytest.mark.parametrize("model", ["blend", "paper"])
def test_batch_scoring_gives_every_pair_a_number_in_order(command, tmp_path, model):
    counts = json.loads(
        command("predict", *FILES, "--pairs", "pairs.csv", "-o", "out.csv", "--model", model, "--json")
    )
    assert (counts["pairs"], counts["covered"], counts["unknown"]) == (5, 2, 3)
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert header[:3] == ["user", "item", "rating"]
    assert [row[:2] for row in rows] == [["who", "x"], ["007", "y"], ["b", "what"], ["007", "y"], ["7", "y"]]
    assert all(1 <= float(row[2]) <= 5 for row in rows)
    assert ["fallback" in row[header.index("basis")] for row in rows] == [True, False, True, False, True]
    single = json.loads(command("predict", "007", "y", *FILES, "--model", model, "--json"))
    assert float(rows[1][2]) == single["rating"]


def test_answers_are_shown_to_a_person_with_names_kept_as_text(command, tmp_path):
    (tmp_path / "users.csv").write_text("id,name\nb,[bold]Bee\n")
    assert "b ([bold]Bee)" in command("predict", "007", "y", *FILES, "--users", "users.csv")
    assert command("recommend", "007", *FILES, "--exclude", "w").splitlines()[1].startswith("y ")
    assert "007 > b > c" in command("suggest", "007", "--ties", "ties.csv")
    assert "nobody new" in command("suggest", "d", "--ties", "ties.csv")


def test_trust_is_answered_from_files_too(command):
    answer = json.loads(command("trust", "007", "d", "--ties", "ties.csv", "--json"))
    # Three ties, through two users of indegree 1, of which the weakest is 0.5.
    assert answer["value"] == pytest.approx((1 - 2 / 3 + 2 / 6) * 0.5)
    assert answer["path"] == ["007", "b", "c", "d"]


@pytest.mark.parametrize("question", ["trust 007 d", "suggest 007", "predict 007 w", "recommend 007"])
def test_too_much_work_names_the_flag_that_lifts_the_limit_and_exact_has_none(command, question):
    limited = (*question.split(), *FILES, "--max-work", 1)
    assert "--max-work lifts the limit" in command(*limited, code=2)
    assert command(*limited, "--method", "exact") == command(*question.split(), *FILES, "--method", "exact")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["predict", "007"], "USER and ITEM"),
        (["predict", "007", "x", "--pairs", "pairs.csv"], "not both"),
        (["predict", "--pairs", "pairs.csv", "--json"], "--output"),
        (["predict", "--pairs", "pairs.csv", "-o", "out.graphml"], "not a graph"),
        (["predict", "nobody", "x"], '"nobody"'),
        (["evaluate", "--tasks", "luck"], "--tasks"),
        (["evaluate", "--folds", "1"], "--folds"),
        (["evaluate", "--rounds", "6"], "--rounds"),
        (["evaluate", "--test", "ratings.csv", "--leave-one-out"], "--test"),
        (["evaluate", "--test", "ratings.csv"], "No rating is left"),
    ],
)
def test_bad_usage_names_its_cause(command, arguments, cause):
    assert cause in command(*arguments, *FILES, code=2)


def test_lists_for_many_users_go_to_a_file(command, tmp_path):
    (tmp_path / "who.txt").write_text("c\nguest\n")
    result = json.loads(
        command("recommend", *FILES, "--for", "who.txt", "--limit", 2, "-o", "out.csv", "--json")
    )
    rows = list(csv.DictReader((tmp_path / "out.csv").open()))
    assert (result["users"], result["rows"]) == (2, 4)
    assert [(row["user"], row["rank"]) for row in rows] == [
        ("c", "1"),
        ("c", "2"),
        ("guest", "1"),
        ("guest", "2"),
    ]
    single = json.loads(command("recommend", "guest", *FILES, "--allow-unknown", "--json"))["results"][0]
    assert (rows[2]["item"], float(rows[2]["score"])) == (single["item"], single["score"])
    assert len(command("recommend", *FILES, "--all", "--limit", 1).splitlines()) == 1 + 4
    assert "--for FILE or --all" in command("recommend", "c", "--all", *FILES, code=2)


def test_evaluate_prints_its_protocol_and_the_models_with_less_trust(command):
    text = command("evaluate", *FILES, "--leave-one-out")
    for words in ("Leave-one-out", "seed 0", "without trust", "stated ties only", "cold MAE", "coverage"):
        assert words in text


def test_the_blend_beats_equation_8_two_biases_and_ease_on_filmtrust(command, data):
    files = ("--ties", data("filmtrust/trust.txt"), "--ratings", data("filmtrust/ratings.txt"))
    result = json.loads(
        command(
            "evaluate",
            *files,
            "--rounds",
            1,
            "--tasks",
            "ratings,recommendations",
            "--peers",
            "ease",
            "--json",
        )
    )
    ratings, lists = result["ratings"]["models"], result["recommendations"]["models"]
    assert (
        ratings["blend"]["all"]["mae"]
        < 0.6
        < ratings["biases"]["all"]["mae"]
        < 0.7
        < ratings["paper"]["all"]["mae"]
    )
    assert lists["blend"]["all"]["ndcg"] > max(
        lists[name]["all"]["ndcg"] for name in ("most_liked", "most_rated", "ease")
    )


def test_the_database_gives_the_answers_of_its_files_and_caches_the_model(trusthop, config, command):
    trusthop("load", *FILES)
    assert not model_path(config.home, "blend").exists()
    assert trusthop.json("predict", "007", "y") == json.loads(
        command("predict", "007", "y", *FILES, "--json")
    )
    assert model_path(config.home, "blend").exists()
    for arguments in (("recommend", "007"), ("suggest", "007"), ("evaluate",)):
        assert trusthop.json(*arguments) == json.loads(command(*arguments, *FILES, "--json"))
