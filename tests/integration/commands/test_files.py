"""Files through the command line, with no database."""

import json


def test_a_dry_run_reads_standard_input_and_warns_beside_its_one_json_object(offline, tmp_path):
    piped = "userId;movieId;rating\n007;1;4,5\n007;2;good\n"
    done = offline.in_own_process("load", "--ratings", "-", "--dry-run", "--skip-bad", "--json", input=piped)
    summary = json.loads(done.stdout)
    assert (summary["ratings"], summary["scale"]["high"]) == (1, 4.5)
    assert "Left out 1 bad row" in done.stderr
    assert "standard input,3," in (tmp_path / "trusthop-rejected.csv").read_text()


def test_a_bad_line_is_named_before_any_database_starts(offline, tmp_path):
    (tmp_path / "ties.csv").write_text("from,to,weight\na,b,1\nb,c,7\n")
    done = offline("load", "--ties", "ties.csv", code=2)
    assert 'ties.csv, line 3: the strength "7"' in done.stderr
    assert not done.stdout
