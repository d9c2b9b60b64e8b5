// Loading, empty and failed: each state says what to do next.

import { el, fill } from "../dom.js";

const ADVICE = {
  not_found: "Type a few letters in the search box, and pick from the list.",
  invalid: "Change it, and try again.",
  unreachable: "Check that “trusthop serve” is running.",
  key_needed: "Try again to enter it.",
};
// What the page calls the API's parameters.
const LABELS = new Map([
  ["as_of", "The date"],
  ["since", "The date of the changes"],
  ["min_vouchers", "The number of vouchers"],
  ["max_length", "The number of hops"],
  ["half_life_days", "The half-life"],
  ["distrust_weight", "The weight of an accusation"],
  ["base_rate", "The usual share of distrust"],
]);
const FINAL = ["not_found", "too_much_work", "invalid"];

/** `tone` is good, warn, bad or plain. */
export function notice(tone, lead, ...rest) {
  return el(`p.notice.${tone}`, el("strong", lead), " ", rest);
}

export function empty(...words) {
  return el("p.muted", words);
}

export function noData() {
  const command = el("code", "trusthop load --ties FILE --ratings FILE");
  return notice("plain", "There is no data yet.", "Load some with ", command, ", then reload this page.");
}

export function failure(error, retry) {
  const again =
    retry && !FINAL.includes(error.code) && el("button", { type: "button", onclick: retry }, "Try again");
  const words = el("p", el("strong", inWords(error)), " ", ADVICE[error.code]);
  return el("div.notice.bad.row.apart", { role: "alert" }, words, again);
}

function inWords({ message, fault }) {
  if (!fault) return message;
  const label = LABELS.get(fault.field) ?? `The ${fault.field.replaceAll("_", " ")}`;
  const [, should] = fault.message.match(/^\w+ (should [^,]*)/) ?? [];
  return `${label} ${should?.replace("a valid integer", "a whole number") ?? `is not usable: ${fault.message}`}.`;
}

/**
 * A place for content that has to be fetched. `load(work)` shows what `work(signal)` resolves to, or its
 * failure. A later load, or the end of `life`, cancels an earlier one, so a slow answer never wins.
 */
export function region(life, selector = "div.stack") {
  const element = el(selector);
  let latest = null;

  async function load(work) {
    latest?.abort();
    latest = new AbortController();
    const signal = AbortSignal.any([life, latest.signal]);
    if (!element.hasChildNodes()) fill(element, el("p.loading", { role: "status" }, "Loading…"));
    element.ariaBusy = "true";
    let content;
    try {
      content = await work(signal);
    } catch (error) {
      content = failure(error, () => load(work));
    }
    if (signal.aborted) return;
    fill(element, content);
    element.ariaBusy = null;
  }

  return { element, load };
}

/** The element of a region that loads once. */
export function loaded(life, work) {
  const place = region(life, "div.stack.tight");
  place.load(work);
  return place.element;
}
