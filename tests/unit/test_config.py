import re
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from trusthop.app.config import Config, admin_key, load_config, variable_of
from trusthop.app.store.address import named_address
from trusthop.app.store.managed import ensure_server
from trusthop.errors import InputError


@pytest.fixture
def dotenv(tmp_path, monkeypatch):
    monkeypatch.setitem(Config.model_config, "env_file", tmp_path / ".env")
    return tmp_path / ".env"


def test_flags_outrank_the_environment_which_outranks_dotenv(dotenv, monkeypatch):
    dotenv.write_text(
        "\ufeffNEO4J_DATABASE=file\nNEO4J_USERNAME=file\nNEO4J_URI=file\nUNRELATED=1\n", "utf-8"
    )
    monkeypatch.setenv("NEO4J_USERNAME", "environment")
    monkeypatch.setenv("NEO4J_URI", "environment")
    config = load_config(neo4j_uri="flag", neo4j_username=None)
    assert (config.neo4j_uri, config.neo4j_username, config.neo4j_database) == ("flag", "environment", "file")


def test_empty_variable_is_not_set(monkeypatch):
    monkeypatch.setenv("TRUSTHOP_API_KEY", "")
    monkeypatch.setenv("NEO4J_URI", "")
    assert (load_config().api_key, load_config().neo4j_uri) == (None, None)


@pytest.mark.parametrize(
    ("variable", "value"),
    [("TRUSTHOP_HEAP_MB", "lots"), ("TRUSTHOP_API_KEY", "two words"), ("TRUSTHOP_HOME", __file__)],
)
def test_bad_setting_is_named(monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=f"^{variable}: "):
        load_config()


def test_dotenv_that_is_not_utf8_is_named(dotenv):
    dotenv.write_text("NEO4J_DATABASE=films", "utf-16")
    with pytest.raises(InputError, match=r"\.env is not UTF-8"):
        load_config()


def test_secrets_stay_out_of_reprs():
    config = Config(neo4j_uri="bolt://127.0.0.1:1", neo4j_password="s3cret", admin_key="s3cret")
    assert "s3cret" not in repr(config) + repr(ensure_server(config))


def test_generated_admin_key_is_one_key_that_only_the_owner_reads(tmp_path):
    config = Config(home=tmp_path / "new" / "home")
    with ThreadPoolExecutor(8) as pool:
        keys = set(pool.map(admin_key, [config] * 32))
    assert keys == {(config.home / "admin.key").read_text().strip()}
    assert [stat.S_IMODE(path.stat().st_mode) for path in config.home.iterdir()] == [0o600]
    assert admin_key(Config(home=tmp_path / "other")) not in keys


def test_named_server_is_used_and_no_home_is_made(tmp_path):
    address = ensure_server(Config(home=tmp_path / "home", neo4j_uri="bolt://[::1]:7000", neo4j_password="p"))
    assert (address.uri, address.password) == ("bolt://[::1]:7000", "p")
    assert address.browser == "http://[::1]:7474/browser/"
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    "uri",
    ["localhost:7687", "http://localhost", "bolt://", "bolt://localhost:port", "bolt://a:s3cret@localhost"],
)
def test_unusable_uri_is_refused_without_being_repeated(uri):
    with pytest.raises(InputError, match="NEO4J_URI must") as refusal:
        ensure_server(Config(neo4j_uri=uri))
    assert "s3cret" not in str(refusal.value)


def test_auras_browser_is_the_one_that_neo4j_hosts():
    address = named_address(Config(neo4j_uri="neo4j+s://0a1b2c3d.databases.neo4j.io"))
    assert address.browser == "https://browser.neo4j.io/"


def test_manual_lists_every_setting_and_no_other():
    manual = (Path(__file__).parents[2] / "docs" / "operating.md").read_text("utf-8")
    listed = re.findall(r"^\| `((?:TRUSTHOP|NEO4J|FORWARDED)_\w+)` \|", manual, re.MULTILINE)
    assert sorted(listed) == sorted(map(variable_of, Config.model_fields))
