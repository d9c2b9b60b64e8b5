// The paths between two users, drawn left to right by hop.

import { el } from "../dom.js";
import { brief, count, nameOf } from "../format.js";
import { hrefOf } from "../routes.js";

// The share of its column that a user's box takes.
const NODE_WIDTH = 0.62;

/** `paths` are as the API explains them, and `selected` is the one to stand out. */
export function diagram(paths, selected, names) {
  const { columns, routes, top, rows } = layOut(paths);
  const nodes = new Map();
  const ties = new Map();
  // Where paths share a user or a tie, a later one decides its look: pruned ones first, the selected last.
  const priority = (path) => (path === selected ? 2 : Number(path.pruned_at === null));
  for (const path of paths.toSorted((one, other) => priority(one) - priority(other))) {
    const route = routes.get(path);
    const prunedHop = path.path.indexOf(path.pruned_at);
    route.forEach((spot, hop) => {
      nodes.set(spot, node(spot, top, path, hop, path === selected, names));
      if (!hop) return;
      const shape = curve(route[hop - 1], spot, top);
      const look = { selected: path === selected, cut: prunedHop > 0 && hop > prunedHop };
      ties.delete(shape);
      ties.set(shape, el("path.tie", { d: shape, class: look }));
    });
  }
  const frame = { viewBox: `0 0 ${columns} ${rows}`, preserveAspectRatio: "none", "aria-hidden": "true" };
  const inReadingOrder = [...nodes].sort(([a], [b]) => a.column - b.column || a.lane - b.lane);
  const heading = (column) => (column === 0 ? "source" : column === columns - 1 ? "target" : `hop ${column}`);
  return el(
    "div.scroll",
    { style: { "--columns": columns } },
    el(
      "div.hops",
      { "aria-hidden": "true" },
      Array.from({ length: columns }, (_, at) => el("span", heading(at))),
    ),
    el(
      "div.diagram",
      { role: "group", "aria-label": "The users on the paths" },
      el("svg", frame, [...ties.values()]),
      inReadingOrder.map(([, element]) => element),
      strengths(selected, routes.get(selected), { columns, top, rows }),
    ),
  );
}

/**
 * A spot for each user at each hop. The first path runs straight through the middle. What a later path adds
 * shares one lane, the free one nearest to the users it joins. A short path also takes the columns it skips.
 */
function layOut(paths) {
  const columns = Math.max(...paths.map(({ path }) => path.length));
  const [spots, routes, taken] = [new Map(), new Map(), []];
  for (const explained of paths) {
    const route = explained.path.map((id, hop) => {
      const column = hop === explained.path.length - 1 ? columns - 1 : hop;
      const key = `${column} ${id}`;
      return spots.get(key) ?? spots.set(key, { id, column }).get(key);
    });
    const [last, fresh] = [route.at(-2), route.filter((spot) => spot.lane === undefined)];
    const needed = fresh.map((spot) => spot.column);
    if (last.bypass === undefined) for (let at = last.column + 1; at < columns - 1; at++) needed.push(at);
    const lane = freeLane(
      taken,
      needed,
      route.filter((spot) => !fresh.includes(spot)),
    );
    taken.push(...needed.map((column) => ({ column, lane })));
    fresh.forEach((spot) => (spot.lane = lane));
    if (route.length < columns) last.bypass ??= lane;
    routes.set(explained, route);
  }
  const lanes = taken.map(({ lane }) => lane);
  return { columns, routes, top: Math.min(...lanes), rows: Math.max(...lanes) - Math.min(...lanes) + 1 };
}

function freeLane(taken, needed, joined) {
  const near = joined.reduce((sum, spot) => sum + spot.lane, 0) / Math.max(joined.length - 2, 1);
  const candidates = Array.from(
    { length: 2 * taken.length + 1 },
    (_, step) => (step % 2 ? -step - 1 : step) / 2,
  );
  return candidates
    .filter((lane) => !taken.some((cell) => cell.lane === lane && needed.includes(cell.column)))
    .sort((one, other) => Math.abs(one - near) - Math.abs(other - near))[0];
}

function curve(from, to, top) {
  const y = (lane) => lane - top + 0.5;
  const bend = (column, startLane, endLane) => {
    const [start, end] = [column - 0.5 + NODE_WIDTH / 2, column + 0.5 - NODE_WIDTH / 2];
    const middle = column - 0.02;
    return `${start} ${y(startLane)} C ${middle} ${y(startLane)} ${middle} ${y(endLane)} ${end - 0.03} ${y(endLane)}`;
  };
  if (to.column === from.column + 1) return `M ${bend(to.column, from.lane, to.lane)}`;
  return `M ${bend(from.column + 1, from.lane, from.bypass)} L ${bend(to.column, from.bypass, to.lane)}`;
}

function node(spot, top, path, hop, selected, names) {
  const step = path.intermediates[hop - 1];
  const pruned = spot.id === path.pruned_at;
  const label = nameOf(spot.id, names);
  const attributes = {
    href: hrefOf("user", { id: spot.id }),
    title: label,
    class: { selected, pruned, end: !step, first: !hop },
    style: { "grid-area": `${spot.lane - top + 1} / ${spot.column + 1}` },
  };
  const test = pruned && ` · ${brief(step.test.weight)} vs ${brief(step.test.threshold)}`;
  // Longer figures would crowd the box. The arithmetic has them too.
  const detail = pruned
    ? el("small", "pruned", test.length <= 11 && el("span.detail", test))
    : step && el("small.detail", `trusted by ${count(step.indegree)}`);
  return el("a.node", attributes, el("strong", { dir: "auto" }, label), detail);
}

function strengths(path, route, { columns, top, rows }) {
  if (path.strengths.every((strength) => strength === 1)) return null;
  return path.strengths.map((strength, hop) => {
    const [from, to] = [route[hop], route[hop + 1]];
    const lane = to.column > from.column + 1 ? from.bypass : (from.lane + to.lane) / 2;
    const style = {
      left: `${((from.column + to.column + 1) / 2 / columns) * 100}%`,
      top: `${((lane - top + 0.5) / rows) * 100}%`,
    };
    return el("span.strength.number", { style, title: "The strength of this tie" }, brief(strength));
  });
}
