// The inference settings that the page lets one change.

import { el, uniqueId } from "../dom.js";

const METHODS = {
  h1: "Stops at users who fail the threshold",
  h2: "Like h1, with a fallback that misses no pair",
  all: "Tries every path",
  exact: "The best value, without trying every path",
};
const SELECTS = {
  weight: ["Weight", ["indegree", "delta", "gamma"]],
  rule: ["Threshold", ["published", "mean", "percentile"]],
  max_length: ["Max hops", [2, 3, 4, 5, 6]],
};

/** `onChange(name, value)` is called with each change that the user makes. */
export function settingsFields(onChange) {
  const group = uniqueId();
  const radios = Object.entries(METHODS).map(([value, title]) =>
    el("input", { type: "radio", name: group, value, title, onchange: () => onChange("method", value) }),
  );
  const segments = el(
    "div.segments",
    radios.map((radio) => el("label", radio, radio.value)),
  );
  const element = el("div.fields", el("fieldset.field", el("legend", "Method"), segments));
  const selects = {};
  for (const [name, [label, values]] of Object.entries(SELECTS)) {
    const id = uniqueId();
    const onchange = () => onChange(name, selects[name].value);
    selects[name] = el(
      "select",
      { id, onchange },
      values.map((value) => el("option", value)),
    );
    element.append(el("div.field", el("label", { for: id }, label), selects[name]));
  }

  /** Show those of the settings that are given. */
  function set(settings) {
    if (settings.method) radios.forEach((radio) => (radio.checked = radio.value === settings.method));
    for (const [name, select] of Object.entries(selects)) {
      if (settings[name] == null) continue;
      select.value = settings[name];
      if (select.selectedIndex < 0) select.append(el("option", { selected: true }, settings[name]));
    }
  }

  return { element, set };
}
