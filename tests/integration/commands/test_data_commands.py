"""The commands that move data in and out, as a user runs them."""

import os
import pty


def write_files(folder):
    (folder / "ties.csv").write_text("source,target\na,b\nb,c\nc,c\n")
    (folder / "ratings.csv").write_text("user,item,rating\na,x,4\n")
    return "--ties", "ties.csv", "--ratings", "ratings.csv"


def counts(result):
    return [result[name] for name in ("users", "items", "ties", "ratings")]


def test_dry_run_needs_no_database(offline, tmp_path):
    result = offline.json("load", *write_files(tmp_path), "--dry-run")
    assert (counts(result), result["dry_run"]) == ([3, 1, 2, 1], True)


def test_data_goes_in_and_comes_out_again(trusthop, cypher, config, tmp_path):
    assert counts(trusthop.json("load", *write_files(tmp_path))) == [3, 1, 2, 1]
    assert trusthop("export", "ties").stdout == "source,target,strength\na,b,1\nb,c,1\n"
    assert "2 ties" in trusthop("dump", "all.dump").stdout
    cypher("MATCH (n) DETACH DELETE n")
    assert counts(trusthop.json("restore", "all.dump")) == [3, 1, 2, 1]

    assert "Stale" not in trusthop("status").stdout
    trusthop("infer")
    cypher("MATCH (a:User {id: 'a'}) CREATE (a)-[:TIE]->(a)")
    assert "to themselves: 1" in trusthop("refresh").stderr
    password = config.neo4j_password.get_secret_value()
    plain, secret = trusthop("status").stdout, trusthop.json("status", "--secrets")
    assert "Stale" in plain
    assert secret["neo4j"]["password"] == password
    assert password not in plain
    assert secret["admin_key"] not in plain


def test_replace_asks_first_on_a_terminal(trusthop, cypher, tmp_path):
    trusthop("load", *write_files(tmp_path))
    (tmp_path / "fewer.csv").write_text("source,target\na,b\n")
    keyboard, terminal = pty.openpty()
    try:
        for answer, code, ties in ((b"\n", 1, 2), (b"y\n", 0, 1)):
            os.write(keyboard, answer)
            line = ("load", "--ties", "fewer.csv", "--replace")
            asked = trusthop.in_own_process(*line, stdin=terminal, code=code).stderr
            assert "will remove from the database: 1 user, 1 tie." in asked
            assert cypher("MATCH ()-[t:TIE]->() RETURN count(t) AS n") == [{"n": ties}]
    finally:
        os.close(keyboard)
        os.close(terminal)


def test_replace_says_which_anchors_bans_and_policy_it_kept(trusthop, tmp_path):
    trusthop("load", *write_files(tmp_path))
    (tmp_path / "other.csv").write_text("source,target\nb,z\n")
    trusthop("anchors", "b")
    trusthop("ban", "z", "--reason", "spam")
    trusthop("policy", "--max-risk", "0.5")
    said = trusthop("load", "--ties", "other.csv", "--replace", "--yes").stderr
    assert "kept 1 anchor (b), which `trusthop anchors --clear` drops; 1 ban (z)" in said
    assert "`trusthop policy --reset`" in said
    assert "--replace kept" not in trusthop("load", *write_files(tmp_path)).stderr


def test_status_makes_no_database(offline, tmp_path):
    status = offline.json("status", "--secrets")
    assert (status["users"], status["neo4j"]["uri"], len(status["admin_key"])) == (0, None, 32)
    assert "none yet" in offline("status").stdout
    assert not (tmp_path / "home" / "neo4j").exists()


def test_the_sample_is_not_loaded_over_someones_data(trusthop, cypher, tmp_path):
    trusthop("load", *write_files(tmp_path))
    assert "holds 3 users" in trusthop("demo", "--load", code=1).stderr
    assert cypher("MATCH (user:User) RETURN count(user) AS users") == [{"users": 3}]
