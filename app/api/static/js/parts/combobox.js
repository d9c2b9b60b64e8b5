// Search as you type for a user or an item, after the ARIA combobox pattern.

import { get, LARGEST_PAGE } from "../api.js";
import { el, fill, uniqueId } from "../dom.js";
import { count, plural } from "../format.js";

const SHOWN = 8;
const PAUSE_MS = 100;
const DETAILS = {
  user: (user) => `trusted by ${count(user.indegree)}`,
  item: (item) => plural(item.ratings, "rating"),
};

const folded = (text) => text?.trim().toLowerCase();

/** `onPick(id)`, if given, is called with the choice, or with "" once the field is cleared. */
export function combobox(label, kind, onPick, placeholder = "Name or id") {
  const [inputId, listId] = [uniqueId(), uniqueId()];
  const list = el("ul", { id: listId, role: "listbox", "aria-label": `${label}: matches` });
  const status = el("p", { role: "status" });
  // Taking the focus from the field would close the list before the click.
  const popup = el(
    "div.suggestions",
    { hidden: true, onmousedown: (event) => event.preventDefault() },
    list,
    status,
  );
  const input = el("input", {
    id: inputId,
    role: "combobox",
    "aria-autocomplete": "list",
    "aria-controls": listId,
    "aria-expanded": "false",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    placeholder,
    oninput: () => search(PAUSE_MS),
    onclick: () => popup.hidden && search(0),
    onfocus: () => input.select(),
    onblur: leave,
    onkeydown: press,
  });
  let chosen = { id: "", text: "" };
  let matches = [];
  let active = -1;
  let searching = null;

  async function search(pause) {
    searching?.abort();
    const { signal } = (searching = new AbortController());
    activate(-1);
    await new Promise((resolve) => setTimeout(resolve, pause));
    const prefix = input.value === chosen.text ? "" : input.value;
    let message = `No ${kind} matches. Try the start of an id, or of a word in a name.`;
    const page = await get(`${kind}s`, { prefix, limit: SHOWN }, signal).catch((error) => {
      message = error.message;
    });
    if (signal.aborted) return false;
    offer(page?.results ?? [], page?.results.length ? null : message);
    return true;
  }

  function offer(found, message) {
    matches = found;
    fill(list, matches.map(option));
    activate(-1);
    status.textContent = message ?? `${matches.length} listed`;
    status.className = message ? "" : "unseen";
    setOpen(true);
  }

  function option(match) {
    const detail = [match.name && match.id, DETAILS[kind](match)].filter(Boolean).join(" · ");
    const attributes = { id: uniqueId(), role: "option", onclick: () => pick(match) };
    return el("li.row.apart", attributes, el("bdi", match.name ?? match.id), el("small", detail));
  }

  function activate(place) {
    active = place;
    [...list.children].forEach((child, index) => (child.ariaSelected = String(index === place)));
    if (list.children[place]) input.setAttribute("aria-activedescendant", list.children[place].id);
    else input.removeAttribute("aria-activedescendant");
  }

  function setOpen(open) {
    if (!open) {
      searching?.abort();
      activate(-1);
    }
    popup.hidden = !open;
    input.ariaExpanded = String(open);
  }

  async function press(event) {
    if (event.isComposing || !["ArrowDown", "ArrowUp", "Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") {
      input.value = chosen.text;
      setOpen(false);
    } else if (event.key !== "Enter") {
      if (popup.hidden && !(await search(0))) return;
      const step = event.key === "ArrowDown" ? active + 1 : Math.max(active, 0) - 1;
      activate(matches.length ? (step + matches.length) % matches.length : -1);
    } else if (active >= 0) {
      pick(matches[active]);
    } else if (!input.value || input.value === chosen.text) {
      leave();
    } else {
      await value();
    }
  }

  // Tab takes the highlighted match, or text that stands for just one. Other text must not stay above an
  // answer that is about someone else.
  async function leave() {
    const [text, highlighted] = [input.value, matches[active]];
    setOpen(false);
    if (highlighted) return pick(highlighted);
    if (text === chosen.text) return;
    if (!text) return pick({ id: "" });
    const meant = await meantBy(text);
    if (input.value !== text || !input.isConnected || document.activeElement === input) return;
    if (meant.length === 1) pick(meant[0]);
    else if (onPick) input.value = chosen.text;
  }

  /** The one whose id is `text`; or else all whose id or name is, but for case and outer spaces. */
  async function meantBy(text) {
    const page = await get(`${kind}s`, { prefix: text, limit: LARGEST_PAGE }).catch(() => null);
    const found = page?.results ?? [];
    if (found[0]?.id === text) return [found[0]];
    return found.filter(({ id, name }) => [id, name].map(folded).includes(folded(text)));
  }

  /** Pick what was typed, and give its id. Text that stands for nobody is an id of its own. */
  async function value() {
    const text = input.value;
    if (text === chosen.text) return chosen.id;
    setOpen(false);
    const meant = await meantBy(text);
    if (input.value !== text && input.value !== chosen.text) return null;
    if (meant.length > 1) {
      input.focus();
      offer(meant.slice(0, SHOWN), `Several ${kind}s go by this name. Pick one.`);
      return null;
    }
    pick(meant[0] ?? { id: text.trim() });
    return chosen.id;
  }

  function pick({ id, name }) {
    setOpen(false);
    set(id, name);
    input.value = chosen.text;
    onPick?.(id);
  }

  /** Show a choice, unless the user is typing another. */
  function set(id = "", name = null) {
    const untouched = input.value === chosen.text;
    const text = name ?? (id === chosen.id ? chosen.text : id);
    if (id !== chosen.id) setOpen(false);
    if (untouched || id !== chosen.id) input.value = text;
    // A field drops line breaks, which an id may hold.
    chosen = { id, text: text.replace(/[\r\n]/g, "") };
  }

  const element = el("div.field.combobox", el("label", { for: inputId }, label), input, popup);
  return { element, set, value, focus: () => input.focus() };
}
