// One user: whom they trust, whom they might, and what they would like.

import { get, lookUp } from "../api.js";
import { el } from "../dom.js";
import { count, rating } from "../format.js";
import { inferredCard, suggestionsCard, tiesCard } from "../parts/circle.js";
import { combobox } from "../parts/combobox.js";
import { exampleUsers } from "../parts/examples.js";
import { neighbourhoodCard } from "../parts/neighbourhood.js";
import { browserCard } from "../parts/neo4j.js";
import { hero, setTitle, tiles } from "../parts/pieces.js";
import { modelFor, predictionCard, recommendationsCard } from "../parts/ratings.js";
import { region } from "../parts/states.js";
import { change, hrefOf } from "../routes.js";

export function userView(life) {
  const picker = combobox("User", "user", (id) => change({ id, item: null }));
  const welcome = hero(
    "See the network through one user",
    "Who is around them, whom they might trust next, and what they would like, with the people behind each.",
  );
  const result = region(life);
  let shown = null;

  async function start(signal) {
    setTitle("Users");
    return exampleUsers(await get("stats", {}, signal));
  }

  async function describe(id, item, signal) {
    const [user, stats, { anchors }] = await Promise.all([
      lookUp("user", id, signal),
      get("stats", {}, signal),
      get("anchors", {}, signal),
    ]);
    const model = modelFor(anchors);
    const neighbourhood = await neighbourhoodCard(user, signal);
    const prediction = stats.ratings && !stats.implicit ? predictionCard(user, model, signal) : null;
    picker.set(id, user.name);
    setTitle(user.name ?? id);
    prediction?.show(item);
    shown = { id, prediction };
    // A step in the drawing removes the link that had the focus, so the new drawing takes it.
    if (document.activeElement.matches(".neighbour"))
      requestAnimationFrame(() => neighbourhood.querySelector(".centre")?.focus({ preventScroll: true }));
    const tastes =
      stats.ratings > 0 && el("div.columns", recommendationsCard(user, model, signal), prediction?.element);
    return [
      el(
        "div.row.apart",
        el("h1", el("bdi", user.name ?? id), " ", user.name && el("small", id)),
        el(
          "div.row",
          el("a.button", { href: hrefOf("verdict", { target: id }) }, "Can they be trusted?"),
          el("a.button", { href: hrefOf("verdict", { source: id }) }, "Whom can they trust?"),
        ),
      ),
      // Whoever comes with an item has come for its prediction.
      item ? tastes : null,
      tiles({
        "Trusted by": count(user.indegree),
        "Distrusted by": count(user.negative_in),
        "Ties stated": count(user.ties_out),
        ...(stats.ratings && { [stats.implicit ? "Items picked" : "Items rated"]: count(user.ratings) }),
        ...(user.mean_rating !== null && { "Mean rating": rating(user.mean_rating) }),
      }),
      neighbourhood,
      el("div.columns", inferredCard(user, signal), suggestionsCard(user, signal)),
      !item && tastes,
      el("div.columns", tiesCard(user, "target", signal), tiesCard(user, "source", signal)),
      browserCard(["circle", "stated-and-inferred"], { user: id }, signal),
    ];
  }

  function show({ id, item }) {
    welcome.hidden = Boolean(id);
    picker.set(id);
    if (id && shown?.id === id) return shown.prediction?.show(item);
    shown = null;
    result.load((signal) => (id ? describe(id, item, signal) : start(signal)));
  }

  return { element: el("div.stack", welcome, el("div.card", picker.element), result.element), show };
}
