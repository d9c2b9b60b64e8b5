// An item's ratings. `reviews` has them as `getAll` gives them, with `voices` if anchors are named.

import { find, get } from "../api.js";
import { el } from "../dom.js";
import * as format from "../format.js";
import { change, hrefOf } from "../routes.js";
import { binned, columnChart, legend } from "./charts.js";
import { combobox } from "./combobox.js";
import { growingListOf } from "./lists.js";
import { card, partOf, userLink } from "./pieces.js";
import { region } from "./states.js";

const MOST_COLUMNS = 11;
const SHOWN = 8;
// The API predicts for any id that it does not know as for a user with no ties and no ratings.
const NEWCOMER = "(a newcomer)";

export function spreadCard(reviews, isLog) {
  const { results, voices } = reviews;
  const values = withoutGaps([...new Set(results.map(({ rating }) => rating))].sort((a, b) => a - b));
  const binOf = (value) => ({
    low: value,
    high: value,
    rows: results.filter(({ rating }) => rating === value),
  });
  const isDiscrete = values.length <= MOST_COLUMNS;
  const bins = isDiscrete ? values.map(binOf) : binned(results, ({ rating }) => rating, MOST_COLUMNS);
  const groups = (rows) => {
    if (!voices) return [{ tone: "good", label: "in all", size: rows.length }];
    const heard = rows.filter(({ user }) => voices.get(user) > 0).length;
    return [
      { tone: "good", label: "with a voice", size: heard },
      { tone: "faint", label: "with no voice", size: rows.length - heard },
    ];
  };
  const range = ({ low, high }) => [...new Set([low, high])].map(format.brief).join(" to ");
  const columns = bins.map((bin) => ({ label: range(bin), above: groups(bin.rows) }));
  const ticks = (isDiscrete ? values : [values[0], values.at(-1)]).map(format.brief);
  const title = isLog ? "How often they picked it" : "Its ratings";
  return card(
    title,
    voices && "A rater whom no trust reaches from the anchors has no voice: a fake, or a newcomer.",
    columnChart(title, columns, ticks),
    voices && legend(groups([])),
    partOf(reviews, "ratings"),
  );
}

/** Sorted whole or half stars, with those between them that nobody gave. Other values stay as they are. */
function withoutGaps(values) {
  const step = [1, 0.5].find((size) => values.every((value) => value % size === 0));
  const length = (values.at(-1) - values[0]) / step + 1;
  return length <= MOST_COLUMNS ? Array.from({ length }, (_, place) => values[0] + place * step) : values;
}

export async function ratersCard({ results, voices, names }, isLog) {
  const voiceOf = ({ user }) => voices?.get(user) ?? 0;
  const entry = (review) => {
    const facts = [voices && format.voiceInWords(voiceOf(review)), review.time && format.day(review.time)];
    return el(
      "li",
      el("span", userLink(review.user, names), " ", el("small", facts.filter(Boolean).join(" · "))),
      el("span.number", isLog ? format.plural(review.rating, "time") : format.brief(review.rating)),
    );
  };
  const ranked = results.toSorted((one, other) => voiceOf(other) - voiceOf(one));
  const list = await growingListOf("raters", ranked, entry, SHOWN);
  return card(isLog ? "Who picked it" : "Who rated it", voices && "Those with most voice come first.", list);
}

/** `show(user)` predicts for that user, or for a newcomer. */
export function modelsCard(item, isGuarded, signal) {
  const picker = combobox("For", "user", (user) => change({ user }), "A newcomer");
  const result = region(signal, "div.stack.tight");
  result.element.ariaLive = "polite";
  const panel = (tone, model, about, rating) =>
    el(
      `div.panel.${tone}`,
      { role: "group", "aria-label": model },
      el("h3", model),
      el("p.big", rating === null ? "–" : format.rating(rating)),
      el("small", about),
    );

  async function predict(user, current) {
    const question = {
      item,
      user: user || NEWCOMER,
      allow_unknown: true,
      model: isGuarded ? "guarded" : "blend",
    };
    const answer = await get("prediction", question, current);
    const isKnown = Boolean(user) && (await find("user", user, current).then(Boolean, () => false));
    if (user) picker.set(user, format.nameOf(user, answer.names));
    const [blend, guarded] = isGuarded ? [answer.blend_rating, answer.rating] : [answer.rating, null];
    return [
      el(
        "div.versus.short",
        panel("plain", "blend", "takes every rating at its word", blend),
        panel(
          isGuarded ? "good" : "plain",
          "guarded",
          isGuarded ? "keeps near the raters with a voice" : "needs anchors",
          guarded,
        ),
      ),
      el(
        "small",
        user && !isKnown && "Nobody has that id, so this is a newcomer's. ",
        `Basis: ${answer.basis}. `,
        isKnown && el("a", { href: hrefOf("user", { id: user, item }) }, "See the raters whom they trust."),
      ),
    ];
  }

  function show(user) {
    picker.set(user);
    result.load((current) => predict(user || null, current));
  }

  return { element: card("The predicted rating", null, picker.element, result.element), show };
}
