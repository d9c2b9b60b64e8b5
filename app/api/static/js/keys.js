// The read key and the admin key: asked for when the service wants one, and kept for this tab.

const PROMPTS = {
  read: ["This service needs a key", "Enter its TRUSTHOP_API_KEY. Whoever runs the service has it."],
  admin: ["This needs the admin key", "On the service's machine, “trusthop status --secrets” shows it."],
};

const part = (id) => document.getElementById(id);
const stored = (kind) => sessionStorage.getItem(`trusthop.${kind}`);
let asking = null;

/** The key to send. The admin key also reads. */
export function keyFor(kind) {
  return stored(kind) ?? (kind === "read" ? stored("admin") : null);
}

/** Resolves to whether a key was entered. Requests that are refused together share one prompt. */
export function askForKey(kind) {
  asking ??= new Promise((resolve) => {
    const dialog = part("key-dialog");
    [part("key-title").textContent, part("key-help").textContent] = PROMPTS[kind];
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
    Object.keys(PROMPTS).forEach((kind) => sessionStorage.removeItem(`trusthop.${kind}`));
    location.reload();
  });
}
