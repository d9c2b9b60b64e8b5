// Lists that show their first entries, and more on request.

import { LARGEST_PAGE } from "../api.js";
import { el, fill } from "../dom.js";
import { count } from "../format.js";
import { recalled, remember } from "../routes.js";
import { empty, failure } from "./states.js";

const STEP = 50;

/**
 * `load(limit, cursor)` resolves to some `entries`, and to the `next` cursor if there are more. The list
 * begins with `first` of them, or after Back with as many as it had under its `name`. `total` is how many
 * there are, if that is known.
 */
export async function growingList(name, load, first, total = null, ifEmpty = "Nobody.") {
  const [list, footer] = [el("ul.entries"), el("div.more")];
  const label = total === null ? "Show more" : `Show more of the ${count(total)}`;

  async function grow(limit, cursor) {
    const { entries, next } = await load(limit, cursor);
    list.append(...entries);
    if (cursor && list.isConnected) {
      if (name) remember(name, list.childElementCount);
      // The button that had the focus is about to go.
      entries[0]?.querySelector("a").focus();
    }
    const more = () => {
      fill(footer, empty("Loading…"));
      grow(STEP, next).catch((error) => fill(footer, failure(error, more)));
    };
    fill(footer, next && el("button", { type: "button", onclick: more }, label));
  }

  await grow(Math.min(Math.max(first, recalled(name)), LARGEST_PAGE), null);
  return list.hasChildNodes() ? [list, footer] : empty(ifEmpty);
}

/** The same for `rows` that are at hand. `entry(row)` draws one. */
export function growingListOf(name, rows, entry, first) {
  const load = (limit, cursor) => {
    const end = (cursor ?? 0) + limit;
    return { entries: rows.slice(cursor ?? 0, end).map(entry), next: end < rows.length ? end : null };
  };
  return growingList(name, load, first, rows.length);
}
