// The read key and the admin key: asked for when the service wants one, and kept for this tab.

import { el, fill } from "./dom.js";

const TITLES = { read: "This service needs a key", admin: "This needs the admin key" };

const part = (id) => document.getElementById(id);
const stored = (kind) => sessionStorage.getItem(`trusthop.${kind}`);
let asking = null;

/** The key to send. The admin key also reads. */
export function keyFor(kind) {
  return stored(kind) ?? (kind === "read" ? stored("admin") : null);
}

export function isAdmin() {
  return stored("admin") !== null;
}

/**
 * Resolves to whether a key was entered. Requests that are refused together share one prompt. `command` shows
 * the key on the service's machine.
 */
export function askForKey(kind, command) {
  asking ??= new Promise((resolve) => {
    const dialog = part("key-dialog");
    const how = command ? [" On its machine, this shows it: ", el("code", command)] : null;
    part("key-title").textContent = TITLES[kind];
    fill(
      part("key-help"),
      "Whoever runs the service has it.",
      kind === "read" ? " It is TRUSTHOP_API_KEY." : how,
    );
    part("key-fault").hidden = !stored(kind);
    sessionStorage.removeItem(`trusthop.${kind}`);
    dialog.returnValue = "";
    dialog.onclose = () => {
      if (dialog.returnValue) sessionStorage.setItem(`trusthop.${kind}`, part("key").value.trim());
      part("key").value = "";
      part("forget-key").hidden = !keyFor("read");
      asking = null;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}

export function offerToForgetKeys() {
  part("forget-key").hidden = !keyFor("read");
  part("forget-key").addEventListener("click", () => {
    Object.keys(TITLES).forEach((kind) => sessionStorage.removeItem(`trusthop.${kind}`));
    location.reload();
  });
}
