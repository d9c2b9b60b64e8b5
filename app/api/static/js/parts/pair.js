// The two fields in which a source and a target are picked.

import { el } from "../dom.js";
import { nameOf } from "../format.js";
import { currentRoute } from "../routes.js";
import { combobox } from "./combobox.js";

/** `ask(changes)` is called with each choice. `noSource` says what an empty source stands for. */
export function pairFields(ask, noSource) {
  const source = combobox("Source: who trusts", "user", (id) => ask({ source: id }), noSource);
  const target = combobox("Target: whom", "user", (id) => ask({ target: id }));
  const swap = () => {
    const { parameters } = currentRoute();
    ask({ source: parameters.target, target: parameters.source });
  };
  const swapButton = el("button", { onclick: swap, "aria-label": "Swap the two users", title: "Swap" }, "⇄");

  /** Show the pair of an address, or of an answer, which has their display names. */
  function set(pair, names = null) {
    source.set(pair.source ?? "", names && pair.source && nameOf(pair.source, names));
    target.set(pair.target ?? "", names && nameOf(pair.target, names));
  }

  return { element: el("div.pair-fields", source.element, swapButton, target.element), set };
}
