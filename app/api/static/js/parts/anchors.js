// The anchors, which whoever has the admin key can change.

import { get, write } from "../api.js";
import { el, fill } from "../dom.js";
import { nameOf } from "../format.js";
import { combobox } from "./combobox.js";
import { card, userLink } from "./pieces.js";
import { failure, notice, region } from "./states.js";

const TOP = 20;

/** `onChange()` is called once a change is stored. */
export function anchorsCard(life, onChange) {
  const [list, fault] = [region(life), el("div", { hidden: true })];
  const picker = combobox("New anchor", "user", () => {});
  const addButton = el("button", { onclick: add }, "Add");
  let saving = Promise.resolve();

  // A write replaces the whole list, so each edit waits for the last, and starts from what is stored by then.
  function save(edit) {
    saving = saving.then(async () => {
      try {
        await write("PUT", "anchors", edit((await get("anchors")).anchors));
      } catch (error) {
        fill(fault, failure(error)).hidden = false;
        return false;
      }
      fault.hidden = true;
      await list.load(draw);
      addButton.focus();
      onChange();
      return true;
    });
    return saving;
  }

  async function add() {
    const id = await picker.value();
    if (!id) return picker.focus();
    if (await save((anchors) => [...anchors, id])) picker.set("");
  }

  async function draw(signal) {
    const { anchors, names } = await get("anchors", {}, signal);
    const chip = (id) => {
      const onclick = () => save((stored) => stored.filter((anchor) => anchor !== id));
      const remove = el("button.quiet", { onclick, "aria-label": `Remove ${nameOf(id, names)}` }, "✕");
      return el("li.chip", userLink(id, names), remove);
    };
    if (anchors.length) return el("ul.row", anchors.map(chip));
    const nameTop = () => save(() => ({ top: TOP }));
    return [
      notice(
        "warn",
        "None are named.",
        "The most trusted users stand in, and a large ring of fakes can be among them.",
      ),
      el(
        "div.row",
        el("button", { onclick: nameTop }, `Name today's ${TOP} most trusted`),
        el("small", "Then remove any whom you do not know to be sound."),
      ),
    ];
  }

  list.load(draw);
  return card(
    "Anchors",
    "Users known to be sound. Voice flows from them for everyone. Changing them takes the admin key.",
    list.element,
    el("div.fields", picker.element, addButton),
    fault,
  );
}
