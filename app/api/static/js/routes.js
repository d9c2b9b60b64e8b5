// The address of each view. All that a view shows is in its address, after the #.

/** A query string without the parameters that are unset. */
export function queryOf(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

export function hrefOf(view, parameters = {}) {
  return `#/${view}${queryOf(parameters)}`;
}

export function currentRoute() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)(.*)$/);
  return { view: view || "verdict", parameters: Object.fromEntries(new URLSearchParams(query)) };
}

/** The current address with some parameters changed. */
export function hrefWith(changes) {
  const { view, parameters } = currentRoute();
  return hrefOf(view, { ...parameters, ...changes });
}

export function change(changes) {
  location.hash = hrefWith(changes);
}
