// The ties that a user has received over time: those that count in a chart, and all of them in a list.

import { el } from "../dom.js";
import { day, plural, tieInWords, timeOf } from "../format.js";
import { hrefWith } from "../routes.js";
import { binned, columnChart, legend } from "./charts.js";
import { growingListOf } from "./lists.js";
import { card, facts, partOf, quoted, userLink } from "./pieces.js";

const PERIODS = 24;
const SHOWN = 6;

/** `received` has the ties that stand under the `lens`, and `history` all that the target ever received. */
export async function timeline(answer, received, history, { as_of: date, topic }) {
  const isKnown = (time) => !time || !date || timeOf(time) <= timeOf(date);
  const ties = history.results.filter(
    (tie) => isKnown(tie.since) && (!topic || (tie.topic ?? topic) === topic),
  );
  if (!ties.some((tie) => tie.since)) return null;
  const starts = new Set(history.results.map((tie) => `${tie.since} ${tie.source}`));
  const heard = new Set([...answer.vouchers, ...answer.accusers].map(({ user }) => user));

  function entry(tie) {
    const end = starts.has(`${tie.until} ${tie.source}`) ? "replaced" : "withdrawn";
    const state =
      tie.until && isKnown(tie.until) ? `${end} ${day(tie.until)}` : !heard.has(tie.source) && "unheard";
    return el(
      "li",
      el(
        "span",
        userLink(tie.source, history.names),
        " ",
        facts(...tieInWords({ ...tie, time: tie.since }), state),
      ),
      tie.since ? el("a.small", { href: hrefWith({ as_of: tie.since }) }, "The verdict then") : el("span"),
      quoted(tie.note),
    );
  }

  return card(
    "The ties over time",
    "Those in favour are above the line, and those against below. A recent tie counts for more. " +
      "The list also has those that were replaced or withdrawn.",
    chart(received, heard),
    await growingListOf("timeline", ties.toReversed(), entry, SHOWN),
    partOf(history, "ties", "time"),
  );
}

/** Nothing, if none of the ties has a time. */
function chart(received, heard) {
  const stated = received.results.filter((tie) => tie.strength !== 0);
  const dated = stated.filter((tie) => tie.time);
  if (!dated.length) return null;
  const group = (tone, label, ties, sign, hasVoice) => {
    const belongs = (tie) => Math.sign(tie.strength) === sign && heard.has(tie.source) === hasVoice;
    return { tone, label, size: ties.filter(belongs).length };
  };
  const periods = binned(dated, (tie) => Date.parse(tie.time), PERIODS);
  const columns = periods.map(({ low, high, rows }) => ({
    label: day(low) === day(high) ? day(low) : `${day(low)} to ${day(high)}`,
    above: [group("good", "vouching", rows, 1, true), group("faint", "unheard in favour", rows, 1, false)],
    below: [group("bad", "accusing", rows, -1, true), group("faint", "unheard against", rows, -1, false)],
  }));
  const [first, last] = [periods[0].low, periods.at(-1).high];
  const undated = stated.length - dated.length;
  return [
    columnChart("Ties in each period", columns, [...new Set([first, (first + last) / 2, last].map(day))]),
    legend([
      { tone: "good", label: "vouchers" },
      { tone: "bad", label: "accusers" },
      { tone: "faint", label: "unheard" },
    ]),
    undated > 0 && el("small", `Not drawn: ${plural(undated, "tie")} with no time.`),
  ];
}
