// Charts of counts that fall into groups, such as vouchers, accusers and the unheard.
// A group is {tone, label}. The tone is good, bad or faint, and gives its colour.

import { el } from "../dom.js";
import { count } from "../format.js";

export function legend(groups) {
  const entry = ({ tone, label }) => el("span", el(`span.swatch.${tone}`), label);
  return el("p.legend.row", groups.map(entry));
}

/** One bar, divided among groups that each have a `size`. The legend says the same in words. */
export function shares(groups) {
  const present = groups.filter(({ size }) => size);
  const part = ({ tone, size }) => el(`span.swatch.${tone}`, { style: { "flex-grow": size } });
  return [el("div.shares", present.map(part)), legend(present)];
}

/**
 * Stacked columns. Each has a `label`, and the groups `above` and `below` the axis, nearest first, each
 * with a `size`. `ticks` are spread evenly beneath, or one under each column if they are as many.
 */
export function columnChart(title, columns, ticks) {
  const sum = (groups = []) => groups.reduce((total, { size }) => total + size, 0);
  const [up, down] = ["above", "below"].map((side) => Math.max(...columns.map((each) => sum(each[side]))));
  const half = (side, groups, tallest) =>
    el(
      `div.${side}`,
      { style: { height: `${(tallest / (up + down)) * 100}%` } },
      groups.map(
        ({ tone, size }) =>
          size > 0 && el(`span.swatch.${tone}`, { style: { height: `${(size / tallest) * 100}%` } }),
      ),
    );
  const column = ({ label, above, below = [] }) => {
    const present = [...above, ...below].filter(({ size }) => size);
    const words = `${label}: ${present.map((group) => `${count(group.size)} ${group.label}`).join(", ")}`;
    return el(
      "li",
      present.length ? { title: words } : { "aria-hidden": "true" },
      half("above", above, up),
      half("below", below, down),
      present.length > 0 && el("span.unseen", words),
    );
  };
  return el(
    "div.chart",
    el(
      "div.extent",
      { "aria-hidden": "true" },
      [up, down].map((most) => el("span", most > 0 && count(most))),
    ),
    el("ol.stacks", { "aria-label": title }, columns.map(column)),
    el(
      "div.axis",
      { class: { centred: ticks.length === columns.length }, "aria-hidden": "true" },
      ticks.map((tick) => el("span", tick)),
    ),
  );
}

/** `rows` in `many` bins of equal width by `valueOf(row)`, each as {low, high, rows}. */
export function binned(rows, valueOf, many) {
  const values = rows.map(valueOf);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  if (least === most) return [{ low: least, high: most, rows }];
  const edge = (place) => least + ((most - least) * place) / many;
  const bins = Array.from({ length: many }, (_, at) => ({ low: edge(at), high: edge(at + 1), rows: [] }));
  values.forEach((value, place) => {
    bins[Math.min(Math.floor(((value - least) / (most - least)) * many), many - 1)].rows.push(rows[place]);
  });
  return bins;
}
