// What would be liked: one user's recommendations and predictions, and the items that go with an item.

import { get } from "../api.js";
import { el, joined } from "../dom.js";
import * as format from "../format.js";
import { change, hrefOf, hrefWith } from "../routes.js";
import { combobox } from "./combobox.js";
import { browserLink } from "./neo4j.js";
import { card, gauge, name, userLink } from "./pieces.js";
import { empty, loaded, region } from "./states.js";

const SHOWN = 6;

const MODELS = {
  guarded: "The guarded model, which keeps near the raters with a voice.",
  blend: "The blend model, which takes every rating at its word. Name anchors to guard against fakes.",
};

export function modelFor(anchors) {
  return anchors.length ? "guarded" : "blend";
}

export function recommendationsCard(user, model, signal) {
  const content = loaded(signal, async () => {
    const answer = await get("recommendations", { user: user.id, model, limit: SHOWN }, signal);
    if (!answer.results.length) {
      return empty(
        "There is no item that they have not rated. Add some with ",
        el("code", "trusthop load --ratings FILE"),
        ".",
      );
    }
    const entry = ({ item, rating, basis, ...evidence }) =>
      el(
        "li",
        el("a.name", { href: hrefOf("item", { id: item, user: user.id }) }, name(item, answer.item_names)),
        rating === null
          ? el("span")
          : el(
              "a.name.stays",
              { href: hrefWith({ item }) },
              el("small", "predicted "),
              el("span.number", format.rating(rating)),
            ),
        el("small", `${format.sentence(basis)}.`),
        evidence.contributors.length > 0 && el("small", raters(evidence, answer.names, rating === null)),
      );
    return el("ol.entries", answer.results.map(entry));
  });
  return card(
    "Recommended items",
    `By how likely they are to pick each and to like it. ${MODELS[model]}`,
    content,
  );
}

function raters({ contributors, contributor_count: total }, names, isLog) {
  const shown = contributors.slice(0, 3);
  const each = ({ user, rating }) => [userLink(user, names), !isLog && ` gave ${format.brief(rating)}`];
  const others = total - shown.length;
  return [
    joined(shown.map(each), ", "),
    others > 0 && `, and ${format.count(others)} more whom they trust`,
    isLog && " picked it",
  ];
}

/** `show(item)` predicts for that item, or for none. */
export function predictionCard(user, model, signal) {
  const picker = combobox("Item", "item", (item) => change({ item }));
  const result = region(signal, "div.stack.tight");
  result.element.ariaLive = "polite";
  const element = card(
    "Predict a rating",
    `For any item, with the trusted raters behind it. ${MODELS[model]}`,
    picker.element,
    result.element,
  );

  function show(item) {
    picker.set(item);
    result.load(async (current) => {
      if (!item) return empty("Search for an item, or select the rating of a recommended one.");
      const answer = await get("prediction", { user: user.id, item, model }, current);
      picker.set(item, format.nameOf(item, answer.item_names));
      return prediction(answer, current);
    });
    if (item && element.isConnected) element.scrollIntoView({ block: "nearest" });
  }

  return { element, show };
}

function prediction(answer, signal) {
  const own = answer.own_rating !== null && `Their own rating is ${format.brief(answer.own_rating)}.`;
  const about = el("div", el("p", el("small", `Basis: ${answer.basis}`)), el("small", own));
  const headline = el("div.headline", el("p.big", format.rating(answer.rating)), about);
  if (!answer.contributors.length) return headline;
  const row = ({ user, trust, rating, effect }) =>
    el(
      "tr",
      el("th", { scope: "row" }, userLink(user, answer.names)),
      el("td", gauge(trust, { source: answer.user, target: user })),
      el("td.number", format.brief(rating)),
      el("td.number", format.signed(effect)),
    );
  const heads = ["Rater", "Trust", "Rating", "Effect"].map((head) => el("th", { scope: "col" }, head));
  const shown = answer.contributors.slice(0, 5);
  return [
    headline,
    el("div.scroll", el("table", el("thead", el("tr", heads)), el("tbody", shown.map(row)))),
    el(
      "small",
      answer.contributor_count > shown.length &&
        `The heaviest ${shown.length} of ${format.count(answer.contributor_count)}. `,
      browserLink(
        "vouchers",
        { user: answer.user, item: answer.item },
        "See them in Neo4j Browser ↗",
        signal,
      ),
    ),
  ];
}

export function similarCard(item, model, signal) {
  const content = loaded(signal, async () => {
    const answer = await get("similar", { item, model, limit: SHOWN }, signal);
    const entry = ({ item: id, shared }) =>
      el(
        "li",
        el("a.name", { href: hrefWith({ id }) }, name(id, answer.item_names)),
        el("small", `${format.plural(shared, "user")} in common`),
      );
    return answer.results.length
      ? el("ol.entries", answer.results.map(entry))
      : empty(`${format.sentence(answer.basis)}.`);
  });
  return card("Similar items", `What its raters also liked. ${MODELS[model]}`, content);
}
