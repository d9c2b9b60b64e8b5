// Links that open Neo4j Browser with a query filled in.

import { get } from "../api.js";
import { el } from "../dom.js";
import { isAdmin } from "../keys.js";
import { card } from "./pieces.js";
import { loaded } from "./states.js";

function outward(selector, link, text) {
  return el(selector, { href: link.url, target: "_blank", rel: "noreferrer", title: link.cypher }, text);
}

/** Buttons for the queries that are `wanted`, filled in with `ids`. */
export function browserCard(wanted, ids, signal) {
  const links = loaded(signal, async () => {
    const { results, style, username, stored } = await get("browser", ids, signal);
    const shown = results.filter(({ name }) => wanted.includes(name) && (name !== "path" || stored));
    const buttons = shown.map((link) => outward("a.button", link, `${link.title} ↗`));
    if (!isAdmin()) return el("div.row", buttons);
    const advice = el(
      "small",
      `Log in as ${username} (`,
      el("code", (await get("stats", {}, signal)).secrets_command),
      " has the password), then press the play button. If users are not captioned by name, run ",
      outward("a", style, "the style sheet"),
      " once.",
    );
    return [el("div.row", buttons), advice];
  });
  return card(
    "Explore in Neo4j Browser",
    "For those with a login there. These read today's ties, and what the active run stored.",
    links,
  );
}

/** One link within a sentence. It is a convenience, so it stays away if it cannot be had. */
export function browserLink(name, ids, text, signal) {
  const place = el("span");
  get("browser", ids, signal).then(
    ({ results }) =>
      place.append(
        outward(
          "a",
          results.find((link) => link.name === name),
          text,
        ),
      ),
    () => place.remove(),
  );
  return place;
}
