"""`trusthop experiment` as a researcher runs it."""

import csv
import json
import re

import pytest

from trusthop.errors import InputError
from trusthop.evaluation.paper.experiment import design_study, run_experiment
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.loaders.writing.atomic import check_folder
from trusthop.trust.settings import TrustSettings

COLUMNS = "max_length,method,weight,seconds,paths,edges,density,edges_missed_pct,score_pct,mean_error"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_one_command_writes_the_papers_study_beside_its_published_figures(offline, data, tmp_path):
    files = ("--ties", data("filmtrust/trust.txt"), "--ratings", data("filmtrust/ratings.txt"))
    done = offline("experiment", *files, "--subset=paper", "--max-lengths=3,4", "--output=a/b", "--json")
    folder, summary = tmp_path / "a/b", json.loads(done.stdout)
    assert "Comparing the methods at length 4" in done.stderr
    assert summary == json.loads((folder / "study.json").read_text())
    assert sorted(path.name for path in folder.iterdir()) == sorted(summary["files"])
    inference = rows_of(folder / "inference.csv")
    assert ",".join(inference[0]) == COLUMNS
    assert [row["paths"] for row in inference[7:9]] == ["929541", "590491"]
    assert (len(inference), len(rows_of(folder / "accuracy.csv"))) == (14, 8 * 3)
    report = (folder / "report.html").read_text()
    assert re.search(r"80,288\s*<small>\(80,426\)", report)
    assert re.findall(r'(?:src|href)="(.{22})', report) == ["data:image/png;base64,"] * 5


def test_ties_alone_are_sampled_and_costly_cells_are_marked(tmp_path):
    ties = tmp_path / "<b>ties.csv"
    ties.write_text("source,target\n" + "".join(f"u{a},u{b}\n" for a in range(40) for b in range(40)))
    design = design_study(TrustSettings(), [2, 12], sample_users=30, seed=5)
    files = FileOptions(ties=ties)
    outcome = run_experiment(read_files(files).snapshot, files, design, tmp_path)
    inference = rows_of(tmp_path / "inference.csv")
    assert [row["seconds"] == "skipped" for row in inference] == [False] * 7 + [True] * 7
    assert (inference[7]["paths"], inference[7]["edges"]) == ("", "870")
    assert rows_of(tmp_path / "accuracy.csv") == []
    assert "not the paper's sample" in outcome.text
    report = (tmp_path / "report.html").read_text()
    assert "<em>skipped</em>" in report
    assert "&lt;b&gt;ties.csv" in report
    assert "in brackets" not in report


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({}, {"lengths": [1, 3]}, "--max-lengths 1: input should be greater than or equal to 2"),
        ({"q": 0.3}, {"lengths": [3, 4]}, "--max-lengths 4: q must be at most"),
        ({}, {"lengths": [3], "alpha_length": 4}, "--alpha-length 4 must be one of"),
        ({}, {"subset": "paper", "sample_users": 9}, "Give one of them"),
    ],
)
def test_flags_that_do_not_fit_together_are_named(settings, options, message):
    with pytest.raises(InputError, match=message):
        design_study(TrustSettings(**settings), **options)


def test_bad_usage_is_refused_before_any_work(offline, tmp_path):
    assert "whole numbers" in offline("experiment", "--max-lengths=3-6", "--output=out", code=2).stderr
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(InputError, match="must name a folder"):
        check_folder(tmp_path / "taken")
