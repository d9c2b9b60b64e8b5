// The policy, which whoever has the admin key can change.

import { get, write } from "../api.js";
import { el, fill, uniqueId } from "../dom.js";
import { card } from "./pieces.js";
import { saver, undoable } from "./saving.js";
import { loaded } from "./states.js";

// A field with a `placeholder` may be left empty. One with `scale` 100 is shown in per cent.
const FIELDS = {
  max_risk: {
    label: "Highest risk (%)",
    help: "Above it, a trusted user is disputed. Where “trusthop backtest” advises 0.2, type 20.",
    limits: { min: 0, max: 100, placeholder: "No limit" },
    scale: 100,
  },
  min_independent: {
    label: "Independent witnesses",
    help: "How many a verdict needs, unless one has half a voice.",
    limits: { min: 1, max: 5, step: 1 },
  },
  half_life_days: {
    label: "Half-life (days)",
    help: "A tie of this age counts half.",
    limits: { min: 0, placeholder: "No ageing" },
  },
  distrust_weight: {
    label: "Weight of an accusation",
    help: "In vouches, for the risk.",
    limits: { min: 0, max: 1000 },
  },
  base_rate: {
    label: "Usual share of distrust (%)",
    help: "The risk of a stranger.",
    limits: { min: 0, max: 100, placeholder: "Measured" },
    scale: 100,
  },
};

/** `onChange()` is called once a change is stored. */
export function policyCard(life, onChange) {
  const outcome = saver();

  function form(policy) {
    const fields = Object.entries(FIELDS).map(([name, spec]) => field(name, spec, policy[name]));

    // A write replaces the whole policy, so what was not touched here is taken as it is stored by now.
    async function store(edits) {
      const before = await get("policy");
      const after = { ...before, ...edits };
      await write("PUT", "policy", after);
      fields.forEach((each) => each.set(after[each.name]));
      onChange();
      const earlier = Object.fromEntries(Object.keys(edits).map((name) => [name, before[name]]));
      return undoable("Saved. Every verdict follows it from now on.", () =>
        outcome.save(() => store(earlier)),
      );
    }

    const onsubmit = (event) => {
      event.preventDefault();
      const edited = fields.filter((each) => each.isEdited());
      outcome.save(() => store(Object.fromEntries(edited.map((each) => [each.name, each.value()]))));
    };
    const oninput = () => fill(outcome.element);
    const rows = fields.map((each) => each.element);
    return el(
      "form.stack",
      { onsubmit, oninput },
      el("div.policy", rows),
      el("div", el("button", "Save the policy")),
    );
  }

  const content = loaded(life, async (signal) => form(await get("policy", {}, signal)));
  return card(
    "Policy",
    "How verdicts are reached. Changing it takes the admin key.",
    content,
    outcome.element,
  );
}

function field(name, { label, help, limits, scale = 1 }, stored) {
  const [id, helpId] = [uniqueId(), uniqueId()];
  const rounded = (number) => Number(number.toPrecision(12));
  const input = el("input", {
    id,
    type: "number",
    step: "any",
    required: !limits.placeholder,
    "aria-describedby": helpId,
    ...limits,
  });
  const set = (number) => (input.value = input.defaultValue = number === null ? "" : rounded(number * scale));
  set(stored);
  return {
    name,
    element: el("div.field", el("label", { for: id }, label), input, el("small", { id: helpId }, help)),
    isEdited: () => input.value !== input.defaultValue,
    value: () => (input.value === "" ? null : rounded(input.value / scale)),
    set,
  };
}
