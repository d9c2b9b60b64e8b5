// A moderator's desk: who changed lately, the rings, the bans and the policy.

import { get, getAll } from "../api.js";
import { el } from "../dom.js";
import { instant, isoDay, plural, timeOf } from "../format.js";
import { bansCard } from "../parts/bans.js";
import { dateField, lensFields } from "../parts/lens.js";
import { card, setTitle } from "../parts/pieces.js";
import { policyCard } from "../parts/policy.js";
import { ringList } from "../parts/rings.js";
import { shiftList } from "../parts/shifts.js";
import { empty, noData, region } from "../parts/states.js";
import { currentLens, currentRoute } from "../routes.js";

const LATELY_MS = 30 * 86_400_000;
const SHOWN = 10;

export function reviewView(life) {
  const [since, lens] = [dateField("Changes since", "since"), lensFields()];
  const [changed, rings] = [region(life, "div.stack.tight"), region(life, "div.stack.tight")];
  const showAgain = () => show(currentRoute().parameters);
  const bans = bansCard(life, showAgain);

  async function changes({ since: chosen, as_of: date, topic }, signal) {
    const { users, newest_tie: newest } = await get("stats", {}, signal);
    if (!users) return noData();
    // In a network that has gone quiet, the last weeks hold nothing but ties that fade.
    const isOld = newest && timeOf(newest) < Date.now() - LATELY_MS;
    const isQuiet = isOld && !date && !(chosen && timeOf(chosen) >= timeOf(newest));
    const until = isQuiet ? newest : date;
    const from = chosen || isoDay((until ? timeOf(until) : Date.now()) - LATELY_MS);
    since.set(from);
    const shifts = await getAll("changes", { since: from || until, until, topic }, signal);
    const end = `${until ? instant(until) : "now"}${isQuiet ? ", the time of the newest tie" : ""}`;
    return [
      empty(`${plural(shifts.results.length, "verdict")} changed between ${instant(from)} and ${end}.`),
      shifts.results.length > 0 && (await shiftList("changes", shifts, SHOWN)),
    ];
  }

  function show(parameters) {
    setTitle("Review");
    lens.set(parameters);
    changed.load((signal) => changes(parameters, signal));
    rings.load((signal) => ringList(currentLens(), signal));
    bans.show();
  }

  const aboutRings =
    "The anchors reach each through one user alone, who may have been fooled. Honest circles can look the same.";
  const element = el(
    "div.stack",
    el("div.row.apart", el("h1", "Review"), el("div.fields", since.element, lens.element)),
    el(
      "div.columns",
      card("Who changed", "In the community's view, the worst first.", changed.element),
      card("Rings", aboutRings, rings.element),
    ),
    el("div.columns", bans.element, policyCard(life, showAgain)),
  );
  return { element, show };
}
