// Banning and unbanning, each after a preview, and the list of bans.

import { askAll, find, getAll, write } from "../api.js";
import { el } from "../dom.js";
import { day, plural } from "../format.js";
import { isAdmin } from "../keys.js";
import { growingListOf } from "./lists.js";
import { card, facts, nameAndId, quoted, verdictLink } from "./pieces.js";
import { confirmed } from "./saving.js";
import { shiftList } from "./shifts.js";
import { empty, loaded, notice, region } from "./states.js";

const SHOWN = 5;

/** Ban, or Unban if `isBanned`. `onChange()` is called once that is stored. */
export function banButton(id, names, isBanned, life, onChange) {
  const onclick = async () => (await (isBanned ? unban : ban)(id, names, life)) && onChange();
  return el("button", { onclick, "aria-haspopup": "dialog" }, isBanned ? "Unban…" : "Ban…");
}

function ban(id, names, life) {
  const reason = el("input", { required: true, maxlength: 1000, pattern: ".*\\S.*", autofocus: true });
  const by = el("input", { maxlength: 256 });
  const { element, ready } = preview({ ban: [id] }, life);
  return confirmed({
    title: ["Ban ", nameAndId(id, names), "?"],
    content: [
      el("p.muted", "They will be distrusted for everyone, and have no voice. Their ties are kept."),
      loaded(life, (signal) => strangerNotice(id, signal)),
      el("label.field", "Reason", reason),
      el("label.field", "Decided by (optional)", by),
      element,
    ],
    verb: "Ban",
    act: () => writeBan("PUT", id, { reason: reason.value, by: by.value || null }),
    ready,
  });
}

async function strangerNotice(id, signal) {
  if (await find("user", id, signal)) return null;
  return notice("warn", "No user has this id yet.", "Check its spelling.");
}

function unban(id, names, life) {
  const { element, ready } = preview({ unban: [id] }, life);
  const grounds = loaded(life, async (signal) => {
    const found = (await standingBans(signal)).results.find((each) => each.id === id);
    return found && el("p", "Banned ", groundsOf(found));
  });
  return confirmed({
    title: ["Lift the ban of ", nameAndId(id, names), "?"],
    content: [grounds, element],
    verb: "Unban",
    act: () => writeBan("DELETE", id),
    ready,
  });
}

async function writeBan(method, id, body) {
  if ([".", ".."].includes(id))
    throw new Error("A browser cannot send this id. Use “trusthop ban” or “trusthop unban”.");
  await write(method, `bans/${encodeURIComponent(id)}`, body);
}

function preview(question, life) {
  const place = region(life, "div.stack.tight");
  const ready = place.load(async (signal) => {
    const shifts = await askAll("what-if", question, signal);
    if (!shifts.results.length) return empty("No verdict of the community would change.");
    const title = `The community's verdict would change on ${plural(shifts.results.length, "user")}`;
    return [el("h3", title), await shiftList(null, shifts, SHOWN)];
  });
  return { element: place.element, ready };
}

function standingBans(signal) {
  return getAll("bans", {}, signal, "admin");
}

function groundsOf({ time, by, reason }) {
  return [facts(time && `on ${day(time)}`, by && `by ${by}`), quoted(reason)];
}

/** `show()` lists the bans, if the admin key is at hand. `onChange()` is called after one is lifted. */
export function bansCard(life, onChange) {
  const list = region(life, "div.stack.tight");

  async function draw(signal) {
    const { results, names } = await standingBans(signal);
    const entry = (each) =>
      el(
        "li",
        verdictLink(each.id, names, { as_of: null }),
        banButton(each.id, names, true, life, onChange),
        el("div", groundsOf(each)),
      );
    const latest = results.toSorted((one, other) => Date.parse(other.time) - Date.parse(one.time));
    return results.length ? growingListOf("bans", latest, entry, SHOWN) : empty("Nobody is banned.");
  }

  const offer = () => el("div", el("button", { onclick: () => list.load(draw) }, "Show the bans"));
  const about = "To ban a user, open their verdict. This list needs the admin key.";
  return { element: card("Bans", about, list.element), show: () => list.load(isAdmin() ? draw : offer) };
}
