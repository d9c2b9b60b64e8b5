// Pairs, users and items to begin with, taken from the data at hand.

import { get, LARGEST_PAGE } from "../api.js";
import { el } from "../dom.js";
import { count, plural, rating } from "../format.js";
import { currentLens, hrefOf } from "../routes.js";
import { gauge, name, pathInWords, tally, verdictBadge } from "./pieces.js";
import { noData, notice } from "./states.js";

const SHOWN = 6;

/** Users on whom the verdict is worst and best, for `asker` or else for the most trusted user. */
export async function exampleVerdicts(stats, asker, signal) {
  if (!stats.users) return noData();
  const source = asker || stats.most_trusted[0]?.id;
  const worst = await get(
    "reputation",
    { source, ...currentLens(), order: "worst", verdict: "distrusted,disputed", limit: SHOWN / 2 },
    signal,
  );
  const best = await get(
    "reputation",
    { source, ...currentLens(), verdict: "trusted,unknown", limit: SHOWN - worst.results.length },
    signal,
  );
  const names = { ...worst.names, ...best.names };
  const verdictCard = ({ target, verdict, ...counts }) =>
    el(
      "a.card.example",
      { href: hrefOf("verdict", { source, target }) },
      el(
        "div.row.apart",
        el("h3", "Can ", source ? name(source, names) : "the community", " trust ", name(target, names), "?"),
        verdictBadge(verdict),
      ),
      el("small", tally(counts)),
    );
  return [
    el("h2", "Or try one of these"),
    el("div.columns", [...worst.results, ...best.results].map(verdictCard)),
  ];
}

export async function examplePairs(stats, signal) {
  if (!stats.users) return noData();
  // The most trusted users may trust nobody, or so many that their lists hold stated ties alone.
  const leaders = stats.most_trusted.slice(0, SHOWN).map(({ id }) => id);
  const followers = await get("ties", { target: leaders[0], limit: 8 }, signal);
  const sources = new Set([...leaders, ...followers.results.map((tie) => tie.source)]);
  const found = await Promise.all([...sources].map((source) => trustedBy(source, signal)));
  // The longest paths have the most to show. No user is the source, or the target, of two examples.
  const examples = [];
  for (const one of found.flat().sort((a, b) => b.path.length - a.path.length)) {
    if (!examples.some(({ source, target }) => source === one.source || target === one.target))
      examples.push(one);
  }
  if (!examples.length) {
    return notice(
      "plain",
      "Nobody trusts anybody yet.",
      "Load ties with ",
      el("code", "trusthop load --ties FILE"),
      ".",
    );
  }
  return [el("h2", "Or try one of these"), el("div.columns", examples.slice(0, SHOWN).map(pairCard))];
}

async function trustedBy(source, signal) {
  const page = await get("trusted", { source, limit: 200 }, signal).catch(() => null);
  return page?.results.map((result) => ({ ...result, source, names: page.names })) ?? [];
}

function pairCard({ source, target, path, value, names }) {
  return el(
    "a.card.example",
    { href: hrefOf("trust", { source, target }) },
    el("div.row.apart", el("h3", name(source, names), " and ", name(target, names)), gauge(value)),
    el("small", pathInWords(path, names), ` · ${plural(path.length - 1, "hop")}`),
  );
}

export function exampleUsers(stats) {
  if (!stats.users) return noData();
  const userCard = (user) =>
    el(
      "a.card.example",
      { href: hrefOf("user", { id: user.id }) },
      el(
        "div.row.apart",
        el("h3", el("bdi", user.name ?? user.id)),
        el("small", `trusted by ${count(user.indegree)}`),
      ),
    );
  const users = stats.most_trusted.slice(0, 9);
  return users.length > 0 && [el("h2", "Or one of the most trusted"), el("div.columns", users.map(userCard))];
}

export async function exampleItems(stats, signal) {
  if (!stats.users) return noData();
  if (!stats.items)
    return notice(
      "plain",
      "There are no items.",
      "Load some with ",
      el("code", "trusthop load --ratings FILE"),
      ".",
    );
  const { results } = await get("items", { limit: LARGEST_PAGE }, signal);
  const itemCard = ({ id, name, ratings, mean_rating: mean }) =>
    el(
      "a.card.example",
      { href: hrefOf("item", { id }) },
      el("h3", el("bdi", name ?? id)),
      el(
        "small",
        mean === null ? plural(ratings, "user") : `${plural(ratings, "rating")} · average ${rating(mean)}`,
      ),
    );
  const items = results.sort((one, other) => other.ratings - one.ratings).slice(0, 9);
  return [el("h2", "Or try one of these"), el("div.columns", items.map(itemCard))];
}
