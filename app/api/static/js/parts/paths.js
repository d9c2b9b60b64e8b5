// The diagram and the list of a pair's paths, with the arithmetic of the one that is selected.

import { el, fill, uniqueId } from "../dom.js";
import { amend } from "../routes.js";
import { arithmetic } from "./arithmetic.js";
import { diagram } from "./diagram.js";
import { badge, card, gauge, pathInWords } from "./pieces.js";

/** `wanted` is the place of the path to select at first, from 1. */
export function pathsAndArithmetic({ paths, settings, names }, wanted) {
  const [picture, sums] = [el("div"), el("div.stack.tight")];
  const first = paths[wanted - 1] ?? paths[0];
  const group = uniqueId();

  function select(path) {
    fill(picture, diagram(paths, path, names));
    fill(sums, arithmetic(path, settings, names));
  }

  function choice(path, place) {
    const onchange = () => {
      amend({ path: place ? place + 1 : null });
      select(path);
    };
    const marks = [
      path.chosen && badge("good", "used"),
      path.outcome !== "recorded" && badge("warn", path.outcome),
    ];
    return el(
      "label",
      el("input", { type: "radio", name: group, checked: path === first, onchange }),
      el("span.row", pathInWords(path.path, names), marks),
      gauge(path.value),
    );
  }

  select(first);
  const key = el(
    "p.key.row",
    el("span.selected", "selected path"),
    paths.length > 1 && el("span", "next best"),
    paths.some((path) => path.pruned_at !== null) && el("span.cut", "beyond the threshold"),
  );
  const list = el("fieldset.paths", el("legend.unseen", "The path to explain"), paths.map(choice));
  const about =
    paths.length > 1 ? "Select one to see its arithmetic." : "There is no other within this many hops.";
  return el(
    "div.with-aside",
    card(paths.length > 1 ? "The best paths" : "The path", about, picture, key, list),
    card("How the value comes about", "Hops cost trust. Trusted users win some back.", sums),
  );
}
