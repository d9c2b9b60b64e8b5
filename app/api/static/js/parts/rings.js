// Rings: groups that the anchors reach through one user alone, each drawn behind that gate.

import { ask, get, getAll } from "../api.js";
import { el, joined } from "../dom.js";
import { count, nameOf, plural } from "../format.js";
import { hrefOf } from "../routes.js";
import { growingList } from "./lists.js";
import { facts, TONES, verdictLink } from "./pieces.js";
import { loaded } from "./states.js";

const [SHOWN, MOST_DRAWN, MOST_NAMED] = [3, 8, 50];
// Places in hundredths of the drawing.
const [ANCHORS, GATE, CENTRE, RADII] = [
  [9, 50],
  [29, 50],
  [70, 50],
  [20, 38],
];

export function ringList(lens, signal) {
  const load = async (limit, cursor) => {
    const page = await get("rings", { ...lens, limit: cursor ? SHOWN : limit, cursor }, signal);
    return {
      entries: page.results.map((ring) => entry(ring, page.names, lens, signal)),
      next: page.next_cursor,
    };
  };
  return growingList("rings", load, SHOWN, null, "No ring was found.");
}

function entry(ring, names, lens, signal) {
  const members = ring.members.slice(0, MOST_NAMED).map((id) => verdictLink(id, names));
  return el(
    "li.ring",
    el("h3", `${plural(ring.size, "account")} behind `, verdictLink(ring.gate, names)),
    facts(
      `${plural(ring.inner_ties, "tie")} among them`,
      `${count(ring.accused)} accused`,
      ring.size > MOST_DRAWN && `${MOST_DRAWN} are drawn`,
    ),
    loaded(signal, () => drawing(ring, names, lens, signal)),
    el(
      "small",
      joined(members, ", "),
      ring.size > MOST_NAMED && ` and ${count(ring.size - MOST_NAMED)} more`,
    ),
  );
}

async function drawing({ gate, members }, names, lens, signal) {
  const tiesFrom = async (source) => (await getAll("ties", { ...lens, source }, signal)).results;
  const fromGate = await tiesFrom(gate);
  // Those whom the gate vouches for come first, and so stand nearest to it.
  const entries = fromGate.filter((tie) => tie.strength > 0 && members.includes(tie.target));
  const drawn = [...new Set([...entries.map((tie) => tie.target), ...members])].slice(0, MOST_DRAWN);
  const spots = new Map([[gate, GATE], ...drawn.map((id, place) => [id, onCircle(place / drawn.length)])]);
  const [{ results }, ...inner] = await Promise.all([
    ask("rank", { ...lens, targets: [...spots.keys()] }, signal),
    ...drawn.map(tiesFrom),
  ]);
  const line = (from, to, look) =>
    el("path.tie", { d: `M ${from.join(" ")} L ${to.join(" ")}`, class: look });
  const lines = [...entries, ...inner.flat()]
    .filter((tie) => spots.has(tie.target) && tie.strength > 0)
    .map((tie) => line(spots.get(tie.source), spots.get(tie.target), { selected: tie.source === gate }));
  const box = ({ target, verdict }) =>
    el(
      `a.spot.${TONES[verdict]}`,
      {
        href: hrefOf("verdict", { target }),
        style: placed(spots.get(target)),
        class: { gate: target === gate },
      },
      el("strong", { dir: "auto", title: target }, nameOf(target, names)),
      el("small", target === gate ? `the gate, ${verdict}` : verdict),
    );
  const frame = { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" };
  return el(
    "div.scroll",
    el(
      "div.ring-drawing",
      { role: "group", "aria-label": "The ring and its gate" },
      el("svg", frame, line(ANCHORS, GATE, { selected: true }), lines),
      el("span.spot.plain", { style: placed(ANCHORS) }, "The anchors"),
      results.map(box),
    ),
  );
}

function onCircle(share) {
  const angle = 2 * Math.PI * share;
  return [CENTRE[0] - RADII[0] * Math.cos(angle), CENTRE[1] - RADII[1] * Math.sin(angle)];
}

function placed([x, y]) {
  return { left: `${x}%`, top: `${y}%` };
}
