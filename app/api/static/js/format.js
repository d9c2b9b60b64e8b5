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

export function sentence(text) {
  return text[0].toUpperCase() + text.slice(1);
}

/** The display name in `names`, or else the id, which may well be "constructor". */
export function nameOf(id, names) {
  return Object.hasOwn(names, id) ? names[id] : id;
}

export function describeSettings(settings) {
  return `${settings.method} · ${settings.weight} · up to ${settings.max_length} hops`;
}
