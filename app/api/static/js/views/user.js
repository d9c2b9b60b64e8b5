// One user: whom they trust, whom they might, and what they would like.

import { get, lookUp } from "../api.js";
import { el } from "../dom.js";
import { count, rating } from "../format.js";
import { inferredCard, suggestionsCard, tiesCard } from "../parts/circle.js";
import { combobox } from "../parts/combobox.js";
import { exampleUsers } from "../parts/examples.js";
import { browserCard } from "../parts/neo4j.js";
import { setTitle, tiles } from "../parts/pieces.js";
import { predictionCard, recommendationsCard } from "../parts/ratings.js";
import { region } from "../parts/states.js";
import { change, hrefOf } from "../routes.js";

export function userView(life) {
  const picker = combobox("User", "user", (id) => change({ id, item: null }));
  const hero = el(
    "div.hero",
    el("h1", "See the network through one user"),
    el(
      "p",
      "Whom they trust, whom they might trust next, and what they would like, with the people behind each.",
    ),
  );
  const result = region(life);
  let shown = null;

  async function start(signal) {
    setTitle("Users");
    return exampleUsers(await get("stats", {}, signal));
  }

  async function describe(id, item, signal) {
    const user = await lookUp("user", id, signal);
    const prediction = predictionCard(user, signal);
    picker.set(id, user.name);
    setTitle(user.name ?? id);
    prediction.show(item);
    shown = { id, prediction };
    return [
      el(
        "div.row.apart",
        el("h1", el("bdi", user.name ?? id), " ", user.name && el("small", id)),
        el("a.button", { href: hrefOf("trust", { source: id }) }, "Their trust in someone…"),
      ),
      tiles({
        "Ties stated": count(user.ties_out),
        "Trusted by": count(user.indegree),
        "Items rated": count(user.ratings),
        "Mean rating": user.mean_rating === null ? "–" : rating(user.mean_rating),
      }),
      el("div.columns", inferredCard(user, signal), suggestionsCard(user, signal)),
      el("div.columns", recommendationsCard(user, signal), prediction.element),
      el("div.columns", tiesCard(user, "source", signal), tiesCard(user, "target", signal)),
      browserCard(["circle", "stated-and-inferred"], { user: id }, signal),
    ];
  }

  function show({ id, item }) {
    hero.hidden = Boolean(id);
    picker.set(id);
    if (id && shown?.id === id) return shown.prediction.show(item);
    shown = null;
    result.load((signal) => (id ? describe(id, item, signal) : start(signal)));
  }

  return { element: el("div.stack", hero, el("div.card", picker.element), result.element), show };
}
