// A verdict, beside the plain average of the same ties.

import { el } from "../dom.js";
import { count, percent, plural, sentence, signed } from "../format.js";
import { hrefOf } from "../routes.js";
import { shares } from "./charts.js";
import { idOf, partOf, TONES, userLink } from "./pieces.js";
import { empty } from "./states.js";

// The API counts no further.
const MOST_INDEPENDENT = 5;

/** `received` has the ties to the target, as `getAll` gives them. `action` is a button, or nothing. */
export function judgement(answer, received, action) {
  const { source, target, names } = answer;
  const asker = source === null ? "the community" : [userLink(source, names), idOf(source, names)];
  const others = el(
    "div.row",
    source !== null && el("a.button", { href: hrefOf("verdict", { target }) }, "The community's view"),
    el("a.button", { href: hrefOf("trust", { source, target }) }, "Paths and thresholds"),
    action,
  );
  return el(
    "section.card.stack",
    { "aria-label": "The answer" },
    el(
      "div.row.apart",
      el("h1", "Can ", asker, " trust ", userLink(target, names), idOf(target, names), "?"),
      others,
    ),
    el("div.versus", verdictPanel(answer), averagePanel(answer, received)),
    el(
      "small",
      "A user has a voice if trust reaches them within three ties, from the source or from an ",
      el("a", { href: hrefOf("reputation") }, "anchor"),
      ", and not through the target.",
    ),
  );
}

function verdictPanel({ verdict, score, basis, banned, ...evidence }) {
  return el(
    `div.panel.${TONES[verdict]}`,
    { role: "group", "aria-label": "The verdict" },
    el("h2", "The verdict", el("small", "counts only users with a voice")),
    el(
      "p.row.apart",
      el("span.big", banned ? "Banned" : sentence(verdict)),
      el("span.score.number", signed(score)),
    ),
    scale(score),
    !banned && certainty(evidence),
    el("small", `${sentence(basis)}.`),
  );
}

function certainty({ risk, independent_vouchers: vouchers, independent_accusers: accusers }) {
  const people = (many) => (many === MOST_INDEPENDENT ? `${many} or more` : many);
  const line = (lead, words) => el("p", el("strong", lead), " ", words);
  return [
    risk === null
      ? line("The risk is not known:", "there is too little distrust here to measure it.")
      : line(`Risk ${percent(risk)}`, "that the next tie to them is distrust, as after a bad deal."),
    line("Independent people:", `${people(vouchers)} for, ${people(accusers)} against.`),
  ];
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
