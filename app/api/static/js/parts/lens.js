// The date and the topic through which verdicts are seen.

import { el } from "../dom.js";
import { instant, isoDay, timeOf } from "../format.js";
import { change, hrefWith } from "../routes.js";

/** A field for the parameter `name` of the address. */
export function dateField(label, name) {
  // A year that is half typed, such as 0020, is no choice yet.
  const onchange = () => input.validity.valid && change({ [name]: input.value });
  const input = el("input", { type: "date", min: "1970-01-01", max: "9999-12-31", onchange });
  const set = (text) => {
    const value = text ? isoDay(timeOf(text)) : "";
    if (input.value !== value) input.value = value;
  };
  return { element: el("label.field", label, input), set };
}

export function lensFields() {
  const date = dateField("As of", "as_of");
  const onchange = () => change({ topic: topic.value });
  const topic = el("input", { maxlength: 100, size: 10, placeholder: "Any", onchange });

  function set(parameters) {
    date.set(parameters.as_of);
    topic.value = parameters.topic ?? "";
  }

  return { element: el("div.fields", date.element, el("label.field", "Topic", topic)), set };
}

/** Nothing, unless a date or a topic is set. `applies` says whether this view heeds them. */
export function lensBanner({ as_of: date, topic }, applies) {
  if (!date && !topic) return null;
  const words = [date && ` as of ${instant(date)}`, topic && [" on the topic “", el("bdi", topic), "”"]];
  const effect = applies
    ? [date && " Later ties and bans are left out.", topic && " Ties on other topics are left out."]
    : " This view shows today's ties, on every topic.";
  const clear = date ? "Back to today" : "All topics";
  return el(
    "div.notice.warn.row.apart",
    { role: "note", "aria-label": "The date and topic" },
    el("p", el("strong", "Verdicts are", words, "."), effect),
    el("a.button", { href: hrefWith({ as_of: null, topic: null }) }, clear),
  );
}
