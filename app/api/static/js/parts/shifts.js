// Users whose verdict has changed, or would.

import { el } from "../dom.js";
import { riskInWords } from "../format.js";
import { growingListOf } from "./lists.js";
import { partOf, verdictBadge, verdictLink } from "./pieces.js";

const URGENCY = ["distrusted", "disputed", "unknown", "trusted"];

/** `shifts` is as `getAll` gives it. The worst come first. */
export async function shiftList(name, shifts, first) {
  const urgency = (shift) => URGENCY.indexOf(shift.now);
  const rows = shifts.results.toSorted(
    (one, other) => urgency(one) - urgency(other) || other.risk - one.risk,
  );
  const entry = ({ user, was, now, risk }) =>
    el(
      "li",
      el("span", verdictLink(user, shifts.names), " ", el("small", riskInWords(risk))),
      el("span.row", verdictBadge(was), " → ", verdictBadge(now)),
    );
  return [await growingListOf(name, rows, entry, first), partOf(shifts, "users")];
}
