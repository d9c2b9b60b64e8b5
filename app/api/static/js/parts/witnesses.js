// Who vouches and who accuses: how the source knows each, and how much each counts.

import { el, joined } from "../dom.js";
import { signed, signedFinely, tieInWords, voiceInWords } from "../format.js";
import { growingListOf } from "./lists.js";
import { card, facts, gauge, quoted, userLink } from "./pieces.js";
import { empty } from "./states.js";

const SHOWN = 5;

/** `anchors` is a set of ids. The side that weighs more comes first. */
export async function witnesses(answer, anchors) {
  const heaviest = [answer.vouchers[0], answer.accusers[0]].map((first) => Math.abs(first?.effect ?? 0));
  const entry = (witness) => witnessEntry(witness, Math.max(...heaviest), answer, anchors);
  const side = async (title, users, nobody) =>
    card(
      title,
      users.length > 0 &&
        `Together ${signed(users.reduce((sum, { effect }) => sum + effect, 0))} of the score.`,
      users.length ? await growingListOf(title, users, entry, SHOWN) : empty(nobody),
    );
  const sides = [
    await side("Who vouches", answer.vouchers, "Nobody with a voice vouches for them."),
    await side("Who accuses", answer.accusers, "Nobody with a voice accuses them."),
  ];
  return el("div.columns", answer.score < 0 ? sides.reverse() : sides);
}

function witnessEntry(witness, heaviest, answer, anchors) {
  const { user, voice, effect, path, note } = witness;
  const about = facts(...tieInWords(witness), user !== answer.source && voiceInWords(voice));
  return el(
    "li",
    el("span", userLink(user, answer.names), " ", about),
    gauge(heaviest && effect / heaviest, null, signedFinely(effect)),
    quoted(note),
    el("small", howKnown(path, answer, anchors)),
  );
}

function howKnown(path, { source, names }, anchors) {
  const links = path.map((id) => userLink(id, names));
  if (path[0] === source) {
    if (path.length === 1) return "their own tie, which decides";
    return path.length === 2 ? ["trusted directly by ", links[0]] : ["known through ", joined(links, " → ")];
  }
  const role = anchors.has(path[0]) ? "an anchor" : "one of the most trusted";
  return path.length === 1 ? role : [`known from ${role}: `, joined(links, " → ")];
}
