// One user between those who state ties to them, on the left, and those to whom they state ties.

import { ask, getAll } from "../api.js";
import { el } from "../dom.js";
import { brief, count, nameOf } from "../format.js";
import { hrefOf } from "../routes.js";
import { card, partOf, TONES } from "./pieces.js";
import { empty } from "./states.js";

const MOST_ON_A_SIDE = 10;
// Where the lines end, in hundredths of the width. The grid of .neighbourhood has the same columns.
const [OUTER, INNER] = [27, 39];

export async function neighbourhoodCard(user, signal) {
  const about = "Select a user to walk there. Each box is coloured by the community's verdict on its user.";
  if (!user.ties_in && !user.ties_out) return card("Neighbourhood", null, empty("They have no ties yet."));
  const [received, stated] = await Promise.all(
    ["target", "source"].map((end) => getAll("ties", { [end]: user.id }, signal)),
  );
  const sides = [
    { end: "source", column: 1, ties: chosen(received.results) },
    { end: "target", column: 5, ties: chosen(stated.results) },
  ];
  const targets = [user.id, ...sides.flatMap(({ ties, end }) => ties.map((tie) => tie[end]))];
  const { results, names } = await ask("rank", { targets }, signal);
  const verdicts = new Map(results.map(({ target, verdict }) => [target, verdict]));
  const rows = Math.max(...sides.map(({ ties }) => ties.length));

  // The grid has two lines to a row, so that a side with an odd or even number of users can be centred.
  const box = (id, column, line, tie) => {
    const [strength, verdict] = [tie ? `tie ${brief(tie.strength)}` : "", verdicts.get(id)];
    const attributes = {
      href: tie ? hrefOf("user", { id }) : hrefOf("verdict", { target: id }),
      title: `${nameOf(id, names)}: ${verdict}${tie ? `, ${strength}` : ""}`,
      class: { stays: Boolean(tie), centre: !tie },
      style: { "grid-area": `${line} / ${column} / span 2` },
    };
    const label = el("strong", { dir: "auto" }, nameOf(id, names));
    return el(
      `a.neighbour.${TONES[verdict]}`,
      attributes,
      label,
      el("small", verdict),
      tie && el("small.stated", { class: { bad: tie.strength < 0 } }, strength),
    );
  };
  const lineOf = (ties, place) => rows - ties.length + 2 * place + 1;
  const [left, right] = sides.map(({ ties, end, column }) =>
    ties.map((tie, place) => box(tie[end], column, lineOf(ties, place), tie)),
  );
  const curves = sides.map(({ ties, column }) =>
    ties.map((tie, place) => curve(tie.strength, column === 1, lineOf(ties, place), rows)),
  );
  const frame = { viewBox: `0 0 100 ${2 * rows}`, preserveAspectRatio: "none", "aria-hidden": "true" };
  return card(
    "Neighbourhood",
    about,
    el(
      "div.sides",
      heading("Ties to them", user.ties_in, user.negative_in),
      heading("Ties they stated", user.ties_out, user.negative_out),
    ),
    el("div.neighbourhood", el("svg", frame, curves), left, box(user.id, 3, rows), right),
    el("p.key.row", el("span.trusting", "trust, left to right"), el("span.distrusting", "distrust")),
    partOf(received, "ties to them"),
    partOf(stated, "ties that they stated"),
  );
}

function heading(title, total, negative) {
  const facts = [
    `${count(total)} in all`,
    negative > 0 && `${count(negative)} against`,
    total > MOST_ON_A_SIDE && `${MOST_ON_A_SIDE} drawn`,
  ];
  return el("div", el("h3", title), el("small", facts.filter(Boolean).join(" · ")));
}

/** The strongest ties, and of equals the newest. Distrust is rare, so it may claim half of the places. */
function chosen(ties) {
  const newest = (tie) => Date.parse(tie.time) || 0;
  const ranked = ties.toSorted(
    (a, b) => Math.abs(b.strength) - Math.abs(a.strength) || newest(b) - newest(a),
  );
  const [against, others] = [true, false].map((wanted) =>
    ranked.filter((tie) => tie.strength < 0 === wanted),
  );
  const negative = against.slice(0, Math.max(MOST_ON_A_SIDE / 2, MOST_ON_A_SIDE - others.length));
  return [...others.slice(0, MOST_ON_A_SIDE - negative.length), ...negative];
}

function curve(strength, isLeft, line, rows) {
  const [outer, inner] = isLeft ? [OUTER, INNER] : [100 - OUTER, 100 - INNER];
  const middle = (outer + inner) / 2;
  return el("path.tie", {
    d: `M ${outer} ${line} C ${middle} ${line} ${middle} ${rows} ${inner} ${rows}`,
    class: { trusting: strength > 0, distrusting: strength < 0 },
    style: { "stroke-width": 1 + 1.5 * Math.abs(strength) },
  });
}
