// Numbers and names as words.

const formatter = (options) => {
  const format = new Intl.NumberFormat("en", options);
  return (value) => format.format(value).replace("-", "−");
};

const DAYS = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeZone: "UTC" });

export const count = formatter({ maximumFractionDigits: 0 });
export const brief = formatter({ maximumFractionDigits: 2 });
export const rating = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
export const trust = formatter({ minimumFractionDigits: 3, maximumFractionDigits: 3 });
export const signed = formatter({
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
  signDisplay: "exceptZero",
});
export const signedFinely = formatter({
  minimumFractionDigits: 3,
  maximumFractionDigits: 3,
  signDisplay: "exceptZero",
});
export const percent = formatter({
  style: "percent",
  minimumSignificantDigits: 2,
  maximumSignificantDigits: 2,
});

export function plural(number, noun) {
  return `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
}

export function voiceInWords(share) {
  return share === 1 ? "full voice" : share ? `${percent(share)} of a voice` : "no voice";
}

export function moment(text) {
  return new Date(text).toLocaleString("en", { dateStyle: "medium", timeStyle: "short" });
}

/** The day in UTC, as the API gives times. */
export function day(time) {
  return DAYS.format(new Date(time));
}

/** Milliseconds, from a time as the API reads it: ISO 8601, in UTC unless it says, or Unix seconds. */
export function timeOf(text) {
  if (Number.isFinite(Number(text))) return Number(text) * (Number(text) < 1e11 ? 1000 : 1);
  return Date.parse(/[T ][\d:.]+$/.test(text) ? `${text}Z` : text);
}

/** The day in UTC as a date field takes it, or "" if `time` is none. */
export function isoDay(time) {
  return new Date(time).toJSON()?.slice(0, 10) ?? "";
}

/** A time from an address, to the minute. Text that is no time stays as it is. */
export function instant(text) {
  const time = timeOf(text);
  return isoDay(time) ? `${day(time)}, ${new Date(time).toJSON().slice(11, 16)} UTC` : text;
}

export function riskInWords(risk) {
  return risk === null ? null : `risk ${percent(risk)}`;
}

export function tieInWords({ strength, time, topic }) {
  return [`tie ${strength > 0 ? "+" : ""}${brief(strength)}`, time && day(time), topic];
}

export function sentence(text) {
  return text[0].toUpperCase() + text.slice(1);
}

/** The display name in `names`, or else the id, which may well be "constructor". */
export function nameOf(id, names) {
  return Object.hasOwn(names, id) ? names[id] : id;
}

export function describeSettings({ method, weight, max_length: length, rule, factor, alpha }) {
  const rules = {
    published: "published",
    mean: `${brief(factor)} × mean`,
    percentile: `percentile ${alpha}`,
  };
  const threshold = ["h1", "h2"].includes(method) ? ` · threshold: ${rules[rule]}` : "";
  return `${method} · ${weight} · up to ${length} hops${threshold}`;
}
