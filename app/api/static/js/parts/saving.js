// Writes: one at a time, each with a word on how it ended, and some only after a second look.

import { el, fill, uniqueId } from "../dom.js";
import { failure } from "./states.js";

/** `save(work)` shows what `work()` resolves to, or its failure. It resolves to whether all went well. */
export function saver() {
  const element = el("div.outcome", { role: "status", tabindex: -1 });
  let isBusy = false;

  async function save(work) {
    if (isBusy) return false;
    isBusy = true;
    fill(element);
    try {
      fill(element, await work());
      return true;
    } catch (error) {
      fill(element, failure(error));
      return false;
    } finally {
      isBusy = false;
    }
  }

  return { element, save };
}

/** What a saved change says of itself. `undo()` takes it back. */
export function undoable(words, undo) {
  return el("div.notice.good.row.apart", el("p", words), el("button", { onclick: undo }, "Undo"));
}

/**
 * A dialog whose button `verb` calls `act()`, once `ready` has resolved. If that fails, the dialog stays, with
 * what was typed. It resolves to whether the act was done.
 */
export function confirmed({ title, content, verb, act, ready = Promise.resolve() }) {
  const [outcome, titleId] = [saver(), uniqueId()];
  const button = el("button.primary", { disabled: true }, verb);
  const close = () => dialog.close();
  let saving = Promise.resolve(false);

  async function onsubmit(event) {
    event.preventDefault();
    const [earlier, attempt] = [saving, outcome.save(() => act().then(close))];
    saving = attempt.then(async (isDone) => isDone || (await earlier));
  }

  const buttons = el("div.row", button, el("button", { type: "button", onclick: close }, "Cancel"));
  const form = el(
    "form.stack",
    { onsubmit },
    el("h2", { id: titleId }, title),
    content,
    outcome.element,
    buttons,
  );
  const dialog = el("dialog.wide", { "aria-labelledby": titleId }, form);
  ready.then(() => (button.disabled = false));
  addEventListener("hashchange", close);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      removeEventListener("hashchange", close);
      dialog.remove();
      // A write that is under way cannot be called back, so its end is awaited.
      resolve(saving);
    };
  });
}
