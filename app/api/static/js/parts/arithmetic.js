// How one path comes to its value, and what the threshold did to it.

import { el } from "../dom.js";
import { brief, count, plural, trust } from "../format.js";
import { name, pathInWords } from "./pieces.js";
import { notice } from "./states.js";

export function arithmetic(path, settings, names) {
  const hops = path.path.length - 1;
  const weakest = path.strengths.indexOf(path.weakest);
  const even = path.strengths.every((strength) => strength === path.weakest);
  const why = (step) =>
    `trusted by ${count(step.indegree)}${settings.weight === "gamma" ? ", and their ratings" : ""}`;
  const lines = el(
    "tbody",
    line("Full trust", null, trust(1)),
    line(
      "Length penalty",
      `${plural(hops, "hop")}: (${hops} − 1) / ${settings.max_length}`,
      `− ${trust(path.penalty)}`,
    ),
    path.intermediates.map((step) =>
      line(["Benefit of ", name(step.user, names)], why(step), `+ ${trust(step.benefit)}`),
    ),
    line("Sum", null, `= ${trust(1 - path.penalty + path.benefit)}`),
    line(
      "Weakest tie",
      even ? "all are equally strong" : pathInWords(path.path.slice(weakest, weakest + 2), names),
      `× ${trust(path.weakest)}`,
    ),
    line(path.chosen ? "Trust" : "This path is worth", null, trust(path.value), "tr.total"),
  );
  return [el("table.ledger", lines), threshold(path, settings, names)];
}

function line(label, detail, figure, row = "tr") {
  return el(row, el("th", { scope: "row" }, label, detail && el("small", detail)), el("td.number", figure));
}

function threshold(path, settings, names) {
  const tested = path.intermediates.filter((step) => step.test);
  if (path.pruned_at === null) {
    const passes = ({ user, test }) => [
      name(user, names),
      ` passed the threshold: weight ${brief(test.weight)} against ${brief(test.threshold)}. `,
    ];
    return tested.length > 0 && el("small", tested.map(passes));
  }
  const { test } = tested.at(-1);
  const before = path.path[path.path.indexOf(path.pruned_at) - 1];
  return notice(
    "warn",
    ["Pruned at ", name(path.pruned_at, names), "."],
    `Their weight of ${brief(test.weight)} does not pass the threshold of ${brief(test.threshold)} among those whom `,
    name(before, names),
    " trusts. ",
    path.outcome === "fallback"
      ? "h2's fallback took the path all the same."
      : `So ${settings.method} leaves this path out.`,
  );
}
