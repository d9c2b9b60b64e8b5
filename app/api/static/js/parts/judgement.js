// A verdict, beside the plain average of the same ties, and those ties over time.

import { el } from "../dom.js";
import { count, day, plural, sentence, signed } from "../format.js";
import { hrefOf } from "../routes.js";
import { binned, columnChart, legend, shares } from "./charts.js";
import { card, partOf, TONES, userLink } from "./pieces.js";
import { empty } from "./states.js";

const PERIODS = 24;

/** `received` has the ties to the target, as `getAll` gives them. */
export function judgement(answer, received) {
  const { source, target, names } = answer;
  const asker = source === null ? "the community" : userLink(source, names);
  const others = el(
    "div.row",
    source !== null && el("a.button", { href: hrefOf("verdict", { target }) }, "The community's view"),
    el("a.button", { href: hrefOf("trust", { source, target }) }, "Paths and thresholds"),
  );
  return el(
    "section.card.stack",
    { "aria-label": "The answer" },
    el("div.row.apart", el("h1", "Can ", asker, " trust ", userLink(target, names), "?"), others),
    el("div.versus", verdictPanel(answer), averagePanel(answer, received)),
    el(
      "small",
      "A user has a voice if trust reaches them within three ties, from the source or from an ",
      el("a", { href: hrefOf("reputation") }, "anchor"),
      ", and not through the target.",
    ),
  );
}

function verdictPanel({ verdict, score, basis }) {
  return el(
    `div.panel.${TONES[verdict]}`,
    { role: "group", "aria-label": "The verdict" },
    el("h2", "The verdict", el("small", "counts only users with a voice")),
    el("p.row.apart", el("span.big", sentence(verdict)), el("span.score.number", signed(score))),
    scale(score),
    el("p", `${sentence(basis)}.`),
  );
}

function averagePanel({ vouchers, accusers, unheard }, received) {
  const strengths = received.results.map((tie) => tie.strength);
  const mean = strengths.reduce((sum, strength) => sum + strength, 0) / strengths.length;
  const positive = strengths.filter((strength) => strength > 0).length;
  const inFavour = count(positive) + (positive < strengths.length ? ` of ${count(strengths.length)}` : "");
  const figures = () => [
    el("p.row.apart", el("span.big", `${inFavour} in favour`), el("span.score.number", signed(mean))),
    scale(mean),
    shares([
      { tone: "good", size: vouchers.length, label: plural(vouchers.length, "voucher") },
      { tone: "bad", size: accusers.length, label: plural(accusers.length, "accuser") },
      { tone: "faint", size: unheard, label: `${plural(unheard, "account")} unheard, with no voice` },
    ]),
    partOf(received, "ties"),
  ];
  return el(
    "div.panel.plain",
    { role: "group", "aria-label": "The plain average" },
    el("h2", "The plain average", el("small", "counts every account alike")),
    strengths.length ? figures() : empty("Nobody has stated a tie to them."),
  );
}

/** A mark on the line from −1 to 1. */
function scale(value) {
  return el(
    "div.scale",
    { "aria-hidden": "true" },
    el("span", "−1"),
    el("span.line", el("span.mark", { style: { left: `${(value + 1) * 50}%` } })),
    el("span", "+1"),
  );
}

/** Nothing, if none of the ties has a time. */
export function timeline({ vouchers, accusers }, received) {
  const stated = received.results.filter((tie) => tie.strength !== 0);
  const dated = stated.filter((tie) => tie.time);
  if (!dated.length) return null;
  const heard = new Set([...vouchers, ...accusers].map(({ user }) => user));
  const group = (tone, label, ties, sign, hasVoice) => {
    const belongs = (tie) => Math.sign(tie.strength) === sign && heard.has(tie.source) === hasVoice;
    return { tone, label, size: ties.filter(belongs).length };
  };
  const periods = binned(dated, (tie) => Date.parse(tie.time), PERIODS);
  const columns = periods.map(({ low, high, rows }) => ({
    label: day(low) === day(high) ? day(low) : `${day(low)} to ${day(high)}`,
    above: [group("good", "vouching", rows, 1, true), group("faint", "unheard in favour", rows, 1, false)],
    below: [group("bad", "accusing", rows, -1, true), group("faint", "unheard against", rows, -1, false)],
  }));
  const [first, last] = [periods[0].low, periods.at(-1).high];
  const undated = stated.length - dated.length;
  return card(
    "The ties over time",
    "Those in favour are above the line, and those against below. A recent tie counts for more.",
    columnChart("Ties in each period", columns, [...new Set([first, (first + last) / 2, last].map(day))]),
    legend([
      { tone: "good", label: "vouchers" },
      { tone: "bad", label: "accusers" },
      { tone: "faint", label: "unheard" },
    ]),
    undated > 0 && el("small", `Not drawn: ${plural(undated, "tie")} with no time.`),
  );
}
