// The anchors, which whoever has the admin key can change.

import { ask, write } from "../api.js";
import { el } from "../dom.js";
import { nameOf, plural } from "../format.js";
import { combobox } from "./combobox.js";
import { card, nameAndId, tally, verdictBadge, verdictLink } from "./pieces.js";
import { confirmed, saver, undoable } from "./saving.js";
import { notice, region } from "./states.js";

const TOP = 20;

const isDoubted = ({ verdict }) => ["distrusted", "disputed"].includes(verdict);

/** `show()` lists them. `onChange()` is called once a change is stored. */
export function anchorsCard(life, onChange) {
  const [list, outcome] = [region(life), saver()];
  const picker = combobox("New anchor", "user");

  /** Store the `edits` that `choose()` resolves to, with `words` for them, and offer to take them back. */
  function save(choose) {
    return outcome.save(async () => {
      const { edits, words } = (await choose()) ?? {};
      if (!edits || !(await stored(edits))) return null;
      onChange();
      outcome.element.focus();
      const undo = () => ({ edits: { add: edits.remove, remove: edits.add }, words: "That is undone." });
      return undoable(words, () => save(undo));
    });
  }

  async function typed() {
    const id = await picker.value();
    if (!id) return picker.focus();
    const { anchors, names } = await ask("anchors/standings", {}, life);
    if (anchors.includes(id)) throw new Error(`${nameOf(id, names)} is an anchor already.`);
    return { edits: { add: [id] }, words: [el("bdi", id), " is now an anchor."] };
  }

  async function mostTrusted() {
    const { anchors } = await ask("anchors/standings", { top: TOP }, life);
    if (!anchors.length) throw new Error("Nobody is trusted yet.");
    const words = `Named ${plural(anchors.length, "anchor")}, passing over any whom the others distrust.`;
    return { edits: { add: anchors }, words };
  }

  async function draw(signal) {
    const { results, names } = await ask("anchors/standings", {}, signal);
    const chip = ({ target: id, verdict }) => {
      const words = [nameAndId(id, names), " is no longer an anchor."];
      const onclick = () => save(() => ({ edits: { remove: [id] }, words }));
      const remove = el("button.quiet", { onclick, "aria-label": `Remove ${nameOf(id, names)}` }, "✕");
      return el("li.chip", verdictLink(id, names), isDoubted({ verdict }) && verdictBadge(verdict), remove);
    };
    if (results.length) return el("ul.row", results.map(chip));
    return [
      notice(
        "warn",
        "None are named.",
        "The most trusted users stand in, and a large ring of fakes can be among them.",
      ),
      el(
        "div.row",
        el("button", { onclick: () => save(mostTrusted) }, `Name today's ${TOP} most trusted`),
        el("small", "Then remove any whom you do not know to be sound."),
      ),
    ];
  }

  async function add() {
    const isSaved = await save(typed);
    if (isSaved && outcome.element.hasChildNodes()) picker.set("");
  }

  const element = card(
    "Anchors",
    "Users known to be sound. Voice flows from them for everyone. Changing them takes the admin key.",
    list.element,
    outcome.element,
    el("div.fields", picker.element, el("button", { onclick: add }, "Add")),
  );
  return { element, show: () => list.load(draw) };
}

/** Write the edits, after a warning if the community doubts a new anchor, today or afterwards. */
async function stored(edits) {
  const act = () => write("PATCH", "anchors", edits);
  const added = edits.add ?? [];
  const [today, after] = await Promise.all([
    ask("rank", { targets: added }),
    ask("anchors/standings", edits),
  ]);
  const doubted = added.flatMap(
    (id) => [...today.results, ...after.results].find((row) => row.target === id && isDoubted(row)) ?? [],
  );
  if (!doubted.length) return act();
  const entry = (row) =>
    el("li", verdictLink(row.target, after.names), verdictBadge(row.verdict), el("small", tally(row)));
  return confirmed({
    title: "The community doubts this choice",
    content: [
      el("p.muted", "An anchor has a full voice, and gives one to all whom they vouch for."),
      el("ul.entries", doubted.map(entry)),
    ],
    verb: "Name all the same",
    act,
  });
}
