// The small pieces that the views are made of.

import { el, joined } from "../dom.js";
import * as format from "../format.js";
import { hrefOf } from "../routes.js";

export const TONES = { trusted: "good", distrusted: "bad", disputed: "warn", unknown: "plain" };

export function hero(title, about) {
  return el("div.hero", el("h1", title), el("p", about));
}

export function card(title, about, ...content) {
  return el(
    "section.card.stack",
    { "aria-label": title },
    el("header", el("h2", title), about && el("p", about)),
    content,
  );
}

/** `tone` is good, warn, bad or plain. */
export function badge(tone, text) {
  return el(`span.badge.${tone}`, text);
}

export function verdictBadge(verdict) {
  return badge(TONES[verdict], verdict);
}

/** The counts behind a verdict in short. */
export function tally({ voucher_count: vouchers, accuser_count: accusers, unheard, risk }) {
  const counts = [
    format.riskInWords(risk),
    format.plural(vouchers, "voucher"),
    accusers && format.plural(accusers, "accuser"),
    unheard && `${format.count(unheard)} unheard`,
  ];
  return counts.filter(Boolean).join(" · ");
}

/** A word of warning if `getAll` stopped short. */
export function partOf({ results, isWhole }, noun, order = "id") {
  const words = `This rests on the first ${format.count(results.length)} ${noun}, by ${order}.`;
  return !isWhole && el("small", words);
}

/** A few short facts in a row. Those that are null or false are left out. */
export function facts(...words) {
  const given = words.filter(Boolean).map((each) => el("bdi", each));
  return el("small", joined(given, " · "));
}

/** What a user wrote, if anything. */
export function quoted(text) {
  return text ? el("q", { dir: "auto" }, text) : null;
}

export function tiles(figures) {
  const tile = ([label, figure]) => el("div.card", el("dt", label), el("dd", figure));
  return el("dl.tiles", Object.entries(figures).map(tile));
}

// <bdi> keeps a right-to-left name from reordering what stands around it.
export function name(id, names) {
  return el("bdi", format.nameOf(id, names));
}

export function userLink(id, names) {
  return el("a.name", { href: hrefOf("user", { id }), title: id }, name(id, names));
}

export function verdictLink(target, names, parameters = {}) {
  return el("a.name", { href: hrefOf("verdict", { ...parameters, target }) }, nameAndId(target, names));
}

/** The id, to follow a display name: two users may share one. */
export function idOf(id, names) {
  return format.nameOf(id, names) !== id && [" ", el("small", "(", el("bdi", id), ")")];
}

export function nameAndId(id, names) {
  return [name(id, names), idOf(id, names)];
}

export function pathInWords(path, names) {
  return el(
    "span",
    joined(
      path.map((id) => name(id, names)),
      " → ",
    ),
  );
}

/** A value from -1 to 1, as a bar and in figures. With a `pair`, it links to the reasons. */
export function gauge(value, pair = null, text = format.trust(value)) {
  const bar = el("span.track", el("span.fill", { style: { width: `${Math.abs(value) * 100}%` } }));
  const link = pair && { href: hrefOf("trust", pair), title: "See why" };
  return el(
    pair ? "a.gauge" : "span.gauge",
    { class: { bad: value < 0 }, ...link },
    bar,
    el("span.number", text),
  );
}

export function setTitle(...words) {
  document.title = [...words, "Trusthop"].join(" · ");
}
