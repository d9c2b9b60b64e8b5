"""A real `trusthop serve` on a free loopback port, and a client for it."""

import json
import re
import secrets
from pathlib import Path
from urllib.parse import quote

import httpx

from tests.support.waiting import eventually

ADMIN_KEY = "admin-key-of-the-tests"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def path_of(kind, id_):
    """The path of a user or an item. Dots are escaped too, or a client would resolve `..` itself."""
    return f"/v1/{kind}/{quote(id_, safe='').replace('.', '%2E')}"


def stored_ties(cypher):
    """What `Served.ties` should give, read from Neo4j itself."""
    rows = cypher("MATCH (a:User)-[tie:TIE]->(b:User) RETURN a.id AS a, b.id AS b, tie.strength AS strength")
    return {(row["a"], row["b"]): row["strength"] for row in rows}


class Served:
    """`http` sends the admin key, and `anonymous` none. `settings` become TRUSTHOP_* variables."""

    def __init__(self, trusthop, *flags, **settings):
        env = {f"TRUSTHOP_{name.upper()}": str(value) for name, value in settings.items()}
        self.log = Path(trusthop.cwd, f"service-{secrets.token_hex(4)}.log")
        with self.log.open("w") as log:
            self.process = trusthop.popen(
                "serve", "--port", 0, *flags, env={"TRUSTHOP_ADMIN_KEY": ADMIN_KEY, **env}, stderr=log
            )
        announced = re.search(r"http://\S+", self.process.stdout.readline())
        assert announced, self.log.read_text()
        self.url = announced[0]
        self.http, self.anonymous = self.client(ADMIN_KEY), self.client()

    def client(self, key=None):
        # A connection left idle may be closed by the server just as it is used again.
        limits = httpx.Limits(keepalive_expiry=1)
        headers = bearer(key) if key else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, limits=limits, trust_env=False)

    def get(self, path, **parameters):
        return self.send("GET", path, **parameters)

    def send(self, method, path, body=None, /, **parameters):
        """The JSON of an answer that must be a success."""
        response = self.http.request(method, path, json=body, params=parameters or None)
        assert response.is_success, f"{response.status_code} {response.text}"
        return response.json()

    def put_ties(self, *ties):
        body = [dict(zip(("source", "target", "strength"), tie, strict=False)) for tie in ties]
        return self.send("PUT", "/v1/ties", body)

    def put_ratings(self, *ratings):
        body = [dict(zip(("user", "item", "rating"), rating, strict=True)) for rating in ratings]
        return self.send("PUT", "/v1/ratings", body)

    def every(self, path, **parameters):
        """The results of all pages."""
        page = self.get(path, **parameters)
        results = page["results"]
        while page["next_cursor"]:
            page = self.get(path, **parameters, cursor=page["next_cursor"])
            results += page["results"]
        return results

    def ties(self):
        return {(tie["source"], tie["target"]): tie["strength"] for tie in self.every("/v1/ties", limit=1000)}

    def ended(self, run):
        """The record of a run, once it is over."""
        path = f"/v1/runs/{run['id']}"
        return eventually(lambda: (seen := self.get(path))["status"] != "running" and seen, 180)

    def run(self, **settings):
        run = self.ended(self.send("POST", "/v1/runs", settings))
        assert run["status"] == "succeeded", run
        return run

    def logged(self):
        """The lines of the log, from the first one that is JSON; start-up reports its progress in words."""
        lines = self.log.read_text().splitlines()
        first = next(place for place, line in enumerate(lines) if line.startswith("{"))
        return [json.loads(line) for line in lines[first:]]
