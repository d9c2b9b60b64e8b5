// Pairs and users to begin with, taken from the data at hand.

import { get } from "../api.js";
import { el } from "../dom.js";
import { count, plural } from "../format.js";
import { hrefOf } from "../routes.js";
import { gauge, name, pathInWords } from "./pieces.js";
import { noData, notice } from "./states.js";

const SHOWN = 6;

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
