// One item: its ratings, whose they are, and what fakes could have done to its prediction.

import { get, getAll, lookUp } from "../api.js";
import { el } from "../dom.js";
import { count, rating } from "../format.js";
import { combobox } from "../parts/combobox.js";
import { exampleItems } from "../parts/examples.js";
import { badge, hero, setTitle, tiles } from "../parts/pieces.js";
import { modelFor, similarCard } from "../parts/ratings.js";
import { modelsCard, ratersCard, spreadCard } from "../parts/reviews.js";
import { empty, notice, region } from "../parts/states.js";
import { change, hrefOf } from "../routes.js";

export function itemView(life) {
  const picker = combobox("Item", "item", (id) => change({ id }));
  const welcome = hero(
    "Are these reviews real?",
    "See how many of an item's ratings come from users with a voice, and what is predicted with and without the guard.",
  );
  const result = region(life);
  let shown = null;

  async function start(signal) {
    setTitle("Items");
    return exampleItems(await get("stats", {}, signal), signal);
  }

  async function describe(id, user, signal) {
    const [item, { anchors }] = await Promise.all([lookUp("item", id, signal), get("anchors", {}, signal)]);
    const title = el(
      "div.row",
      el("h1", el("bdi", item.name ?? id), " ", item.name && el("small", id)),
      item.hidden && badge("warn", "hidden from lists"),
      item.tags.length > 0 &&
        el(
          "ul.row",
          { "aria-label": "Tags" },
          item.tags.map((tag) => el("li.tag", { dir: "auto" }, tag)),
        ),
    );
    picker.set(id, item.name);
    setTitle(item.name ?? id);
    if (!item.ratings) return [title, empty("Nobody has rated it yet.")];
    const [isLog, isGuarded] = [item.mean_rating === null, anchors.length > 0];
    const reviews = await getAll("ratings", { item: id, include: isGuarded ? "voices" : null }, signal);
    const models = isLog ? null : modelsCard(id, isGuarded, signal);
    models?.show(user);
    shown = { id, models };
    return [
      title,
      tiles(figures(item, reviews, isLog)),
      !isGuarded &&
        notice(
          "warn",
          "Real raters cannot be told from fakes yet.",
          "Voices come from anchors, and none are named. ",
          el("a", { href: hrefOf("reputation") }, "Name some."),
        ),
      el("div.columns", spreadCard(reviews, isLog), models?.element),
      el("div.columns", await ratersCard(reviews, isLog), similarCard(id, modelFor(anchors), signal)),
    ];
  }

  function show({ id, user }) {
    welcome.hidden = Boolean(id);
    picker.set(id);
    if (id && shown?.id === id) return shown.models?.show(user);
    shown = null;
    result.load((signal) => (id ? describe(id, user, signal) : start(signal)));
  }

  return { element: el("div.stack", welcome, el("div.card", picker.element), result.element), show };
}

function figures(item, { results, voices }, isLog) {
  const found = { [isLog ? "Users who picked it" : "Ratings"]: count(item.ratings) };
  if (!isLog) found["Plain average"] = rating(item.mean_rating);
  if (!voices) return found;
  const heard = results.filter(({ user }) => voices.get(user) > 0);
  const sum = (term) => heard.reduce((total, each) => total + voices.get(each.user) * term(each), 0);
  found["From users with a voice"] = count(heard.length);
  found["With a full voice"] = count(heard.filter(({ user }) => voices.get(user) === 1).length);
  if (!isLog)
    found["Average by voice"] = heard.length ? rating(sum((each) => each.rating) / sum(() => 1)) : "–";
  return found;
}
