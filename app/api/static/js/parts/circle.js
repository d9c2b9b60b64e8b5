// The people around one user: stated ties, the best inferred trust, and whom to trust next.

import { get, LARGEST_PAGE } from "../api.js";
import { el, joined } from "../dom.js";
import * as format from "../format.js";
import { growingList } from "./lists.js";
import { badge, card, gauge, quoted, userLink } from "./pieces.js";
import { empty, loaded } from "./states.js";

const SHOWN = 8;

export function inferredCard(user, signal) {
  const content = loaded(signal, async () => {
    const entries = [];
    // Stated ties are in the same ranking, and a hub has pages of them.
    const limit = Math.min(user.ties_out + SHOWN, LARGEST_PAGE);
    let cursor = null;
    do {
      const page = await get("trusted", { source: user.id, limit, cursor }, signal);
      const inferred = page.results
        .filter((result) => result.kind === "inferred")
        .slice(0, SHOWN - entries.length);
      entries.push(...inferred.map((result) => inferredEntry(user.id, result, page.names)));
      cursor = page.next_cursor;
    } while (cursor && entries.length < SHOWN);
    return entries.length ? el("ol.entries", entries) : empty(whyNobody(user));
  });
  return card("Best inferred trust", "Select a value to see its paths.", content);
}

function inferredEntry(source, { target, value, path }, names) {
  return el("li", userLink(target, names), gauge(value, { source, target }), through(path, names));
}

function through(path, names) {
  const intermediates = path.slice(1, -1).map((id) => userLink(id, names));
  return el("small", path.length ? ["through ", joined(intermediates, " → ")] : "beyond the longest path");
}

function whyNobody(user) {
  return user.ties_out
    ? "Their ties lead to nobody new. A tie to a well-connected user would change that."
    : "Trust spreads along a user's own ties, and they have none. Add one, and this fills at once.";
}

export function suggestionsCard(user, signal) {
  const content = loaded(signal, async () => {
    const { results, names } = await get("suggestions", { source: user.id, limit: SHOWN }, signal);
    const entry = ({ target, flow, path, trusts_you: mutual }) =>
      el(
        "li",
        el(
          "span.row",
          userLink(target, names),
          mutual && badge("good", ["trusts ", el("bdi", user.name ?? user.id)]),
        ),
        gauge(flow / results[0].flow, { source: user.id, target }, format.percent(flow)),
        through(path, names),
      );
    return results.length ? el("ol.entries", results.map(entry)) : empty(whyNobody(user));
  });
  return card("Whom to trust next", "By the share of their trust that flows to each.", content);
}

/** The ties of which the user is the `end`, source or target, a page at a time. */
export function tiesCard(user, end, signal) {
  const other = end === "source" ? "target" : "source";
  const total = end === "source" ? user.ties_out : user.ties_in;
  const entry = (tie, names) =>
    el(
      "li",
      el("span", userLink(tie[other], names), " ", tie.time && el("small", format.day(tie.time))),
      gauge(tie.strength, null, format.rating(tie.strength)),
      quoted(tie.note),
    );
  const load = async (limit, cursor) => {
    const page = await get("ties", { [end]: user.id, limit, cursor }, signal);
    return { entries: page.results.map((tie) => entry(tie, page.names)), next: page.next_cursor };
  };
  const content = loaded(signal, () =>
    total
      ? growingList(end, load, SHOWN, total)
      : empty("None yet. Ties come from ", el("code", "trusthop load"), " or the API."),
  );
  return card(end === "source" ? "Ties they stated" : "Ties stated to them", "Below 0 is distrust.", content);
}
