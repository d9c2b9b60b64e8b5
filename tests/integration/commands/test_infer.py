"""`trusthop infer` on files, and its estimate."""

import csv
import json
import signal
from itertools import permutations

import pytest

from trusthop.errors import TooMuchWorkError
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.trust.blocks import infer_blocks
from trusthop.trust.engine import engine_for
from trusthop.trust.estimates import estimate_inference
from trusthop.trust.graph import graph_of
from trusthop.trust.inference import RunRequest
from trusthop.trust.settings import TrustSettings
from trusthop.trust.work import DEFAULT_MAX_WORK, check_work


@pytest.fixture
def clique(tmp_path):
    (tmp_path / "clique.csv").write_text("".join(f"{a},{b}\n" for a, b in permutations(range(30), 2)))
    return ("infer", "--ties", "clique.csv", "--method", "all", "--max-length", 8)


@pytest.fixture(scope="module")
def epinions(data):
    return read_files(FileOptions(ties=data("epinions/trust_data.txt"))).snapshot


def test_edges_are_written_with_their_paths(offline, tmp_path):
    (tmp_path / "ties.csv").write_text("source,target\n007,b\nb,c\nc,d\n")
    result = offline.json("infer", "--ties", "ties.csv", "--top-k", 1, "--output", "trust.csv")
    assert (result["pairs"], result["stored"]) == (3, 2)
    assert result["mean_value"] == pytest.approx((5 / 6 + 5 / 6 + 4 / 6) / 3)
    header, *rows = csv.reader((tmp_path / "trust.csv").read_text().splitlines())
    assert header == ["source", "target", "value", "hops", "via"]
    assert [(s, t, float(v), int(h), json.loads(via)) for s, t, v, h, via in rows] == [
        ("007", "c", pytest.approx(5 / 6), 2, ["b"]),
        ("b", "d", pytest.approx(5 / 6), 2, ["c"]),
    ]


def test_too_much_work_is_refused_and_the_estimate_says_so(offline, clique):
    assert "--method exact" in offline(*clique, code=2).stderr
    estimate = offline.json(*clique, "--estimate")
    assert "--method exact" in estimate["refusal"]
    assert estimate["seconds"] > 60


def test_ctrl_c_stops_a_run_and_leaves_no_file(offline, clique, tmp_path):
    process = offline.popen(*clique, "--max-work", "1e15", "--output", "trust.csv")
    assert any("Inferring trust" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 1
    assert process.stderr.read().strip() == "Interrupted."
    assert [path.name for path in tmp_path.iterdir()] == ["clique.csv"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(("--output", "x.csv"), "trusthop export"), (("--undirected",), "--ties"), (("--top-k", 0), "--top-k")],
)
def test_flags_that_make_no_sense_are_named(offline, flags, cause):
    assert cause in offline("infer", *flags, code=2).stderr


@pytest.mark.parametrize(
    ("length", "pairs", "mean"), [(3, 215_713_443, 0.448078022), (4, 804_593_864, 0.408896891)]
)
def test_exact_trust_of_all_epinions(epinions, length, pairs, mean):
    settings = TrustSettings(method="exact", max_length=length)
    blocks = list(infer_blocks(engine_for(epinions, settings), 0))
    assert sum(block.pairs for block in blocks) == pairs
    assert sum(block.value_sum for block in blocks) / pairs == pytest.approx(mean, abs=5e-10)
    estimate = estimate_inference(epinions, RunRequest(settings), into_neo4j=True)
    assert estimate.pairs == pytest.approx(pairs, rel=0.05)
    assert 1_900_000 < estimate.edges <= 2_000_000


@pytest.mark.parametrize("method", ["all", "h1", "h2"])
def test_the_default_work_limit_admits_epinions_at_length_3_only(epinions, method):
    usual, longer = TrustSettings(method=method), TrustSettings(method=method, max_length=4)
    check_work(graph_of(epinions, usual), usual, DEFAULT_MAX_WORK)
    with pytest.raises(TooMuchWorkError):
        check_work(graph_of(epinions, longer), longer, DEFAULT_MAX_WORK)
