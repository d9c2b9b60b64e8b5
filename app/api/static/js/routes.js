// The address of each view. All that a view shows is in its address, after the #.

// The date and the topic of verdicts. Every link passes them on, and a banner shows them.
const LENS = ["as_of", "topic"];

/** A query string without the parameters that are unset. */
export function queryOf(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

export function hrefOf(view, parameters = {}) {
  return `#/${view}${queryOf({ ...parameters, ...currentLens(), ...parameters })}`;
}

/** `at` is another name for `as_of`. */
export function currentRoute() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)(.*)$/);
  const { at, ...parameters } = Object.fromEntries(new URLSearchParams(query));
  return { view: view || "verdict", parameters: { ...(at && { as_of: at }), ...parameters } };
}

export function currentLens() {
  const { parameters } = currentRoute();
  return Object.fromEntries(LENS.map((name) => [name, parameters[name] || null]));
}

/** The current address with some parameters changed. */
export function hrefWith(changes) {
  const { view, parameters } = currentRoute();
  return hrefOf(view, { ...parameters, ...changes });
}

export function change(changes) {
  location.hash = hrefWith(changes);
}

/** The same, with no new step in the history and no new drawing. */
export function amend(changes) {
  history.replaceState(history.state, "", hrefWith(changes));
}

/** Keep a number with this step of the history, for when Back returns to it. */
export function remember(name, value) {
  history.replaceState({ ...history.state, [name]: value }, "");
}

export function recalled(name) {
  return history.state?.[name] ?? 0;
}
