// The paper's value for a pair, beside what the other methods make of it.

import { get } from "../api.js";
import { el, joined } from "../dom.js";
import * as format from "../format.js";
import { hrefOf, hrefWith } from "../routes.js";
import { userLink } from "./pieces.js";
import { notice } from "./states.js";

const COMPARED = { h1: "prunes", h2: "fills in", exact: "best" };

export function trustValue(answer, question, signal) {
  const { kind, value } = answer;
  const figure = el(
    "p.big",
    { class: { bad: value < 0, none: value === null } },
    value === null ? "?" : format.trust(value),
  );
  const [title, about] = inWords(answer);
  const headline = el("div.headline", figure, el("div", el("h1", title), el("p.muted", about)));
  const searched = kind === "inferred" || kind === "unknown";
  return el(
    "section.card.stack",
    { "aria-label": "The answer" },
    searched ? el("div.with-aside", headline, methods(answer, question, signal)) : headline,
    distrust(answer),
    el(
      "small",
      "This value says how closely the two are connected. Whether to deal with the target is a matter for ",
      el("a", { href: hrefOf("verdict", { source: answer.source, target: answer.target }) }, "the verdict"),
      ".",
    ),
  );
}

function inWords({ kind, value, source, target, path, paths, settings, names }) {
  const [from, to] = [userLink(source, names), userLink(target, names)];
  if (kind === "self")
    return [[from, " on both sides"], "Everyone trusts themselves fully. Pick another target."];
  if (kind === "stated") {
    const verb = value > 0 ? " trusts " : value < 0 ? " distrusts " : " is neutral about ";
    return [[from, verb, to], "They said so themselves, and a stated tie is never overridden by inference."];
  }
  if (kind === "inferred") {
    const about = `Inferred over ${format.plural(path.length - 1, "hop")}, on a scale from 0 to 1.`;
    return [["How much ", from, " can trust ", to], about];
  }
  const about = paths.length
    ? "The threshold pruned every path. Choose h2 or exact to get a value."
    : `No path of up to ${settings.max_length} hops leads there. Allow more hops, or swap the two.`;
  return [["Trust from ", from, " to ", to, " is unknown"], about];
}

function methods(answer, question, signal) {
  const link = (method) => {
    const current = method === answer.settings.method;
    const figure = el("span.number", "…");
    (current ? Promise.resolve(answer) : get("trust", { ...question, method }, signal)).then(
      ({ value }) => (figure.textContent = value === null ? "no path" : format.trust(value)),
      (error) => (figure.textContent = error.code === "too_much_work" ? "too costly" : "–"),
    );
    const attributes = { href: hrefWith({ method, path: null }), "aria-current": current && "true" };
    return el("a", attributes, el("small", `${method} · ${COMPARED[method]}`), figure);
  };
  const links = Object.keys(COMPARED).map(link);
  return el("div.methods", { role: "group", "aria-label": "The value by each method" }, links);
}

function distrust({ source, target, distrusted_by: against, names }) {
  if (!against.length) return null;
  const shown = joined(
    against.slice(0, 20).map((id) => userLink(id, names)),
    ", ",
  );
  return notice(
    "bad",
    ["Distrusted by ", shown, against.length > 20 && ` and ${format.count(against.length - 20)} more`, "."],
    userLink(source, names),
    " trusts them directly, and they distrust ",
    userLink(target, names),
    ". This is a warning, and is not subtracted.",
  );
}
