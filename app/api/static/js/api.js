// Calls to the public API. A failure is an ApiError whose message is fit to show.

import { askForKey, keyFor } from "./keys.js";
import { queryOf } from "./routes.js";

export const LARGEST_PAGE = 1000;
const MOST_ROWS = 20_000;

class ApiError extends Error {
  /** `fault` is the first field of invalid input, with its own message. */
  constructor(code, message, fault = null) {
    super(message);
    this.code = code;
    this.fault = fault;
  }
}

export function get(path, parameters = {}, signal = null) {
  return request("read", path + queryOf(parameters), { signal });
}

/**
 * The pages of a route as one: `results`, `names`, and `voices` as a Map if they were asked for. It stops at
 * MOST_ROWS, and then `isWhole` is false. `kind` is the key that the route needs.
 */
export function getAll(path, parameters, signal, kind = "read") {
  return allPages((page) => request(kind, path + queryOf({ ...parameters, ...page }), { signal }));
}

export function askAll(path, body, signal) {
  return allPages((page) => ask(path, { ...body, ...page }, signal));
}

async function allPages(fetchPage) {
  const pages = [];
  let cursor;
  do {
    pages.push(await fetchPage({ limit: LARGEST_PAGE, cursor }));
    cursor = pages.at(-1).next_cursor;
  } while (cursor && pages.length * LARGEST_PAGE < MOST_ROWS);
  const entries = (field) => pages.flatMap((page) => Object.entries(page[field]));
  return {
    results: pages.flatMap((page) => page.results),
    names: Object.fromEntries(entries("names")),
    voices: pages[0].voices && new Map(entries("voices")),
    isWhole: !cursor,
  };
}

/** A question that is too long for an address. It only reads. */
export function ask(path, body, signal) {
  return request("read", path, { method: "POST", body: JSON.stringify(body), signal });
}

export function write(method, path, body) {
  return request("admin", path, { method, body: body && JSON.stringify(body) });
}

/** One user or item. The search is used because a browser rewrites the ids "." and ".." in a path. */
export async function find(kind, id, signal) {
  const [found] = (await get(`${kind}s`, { prefix: id, limit: 1 }, signal)).results;
  return found?.id === id ? found : null;
}

/** The same, but an unknown id is an error. */
export async function lookUp(kind, id, signal) {
  const found = await find(kind, id, signal);
  if (!found) throw new ApiError("not_found", `There is no ${kind} with the id "${id}".`);
  return found;
}

/** The first field of invalid input. A setting or a field of the policy is named only in the `detail`. */
function faultOf({ errors, detail }) {
  return errors?.[0] ?? detail.match(/^(?<field>\w+)=.*?: (?<message>.*)\.$/)?.groups;
}

async function request(kind, path, options) {
  const key = keyFor(kind);
  const headers = { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${key}` }) };
  let response, answer;
  try {
    response = await fetch(`v1/${path}`, { ...options, headers });
    answer = await response.json();
  } catch (error) {
    if (options.signal?.aborted) throw error;
    throw new ApiError("unreachable", "The service does not answer.");
  }
  if (response.ok) return answer;
  if (!["key_needed", "admin_key_needed"].includes(answer.code))
    throw new ApiError(answer.code, answer.detail, faultOf(answer));
  const stats = kind === "admin" ? await get("stats").catch(() => null) : null;
  const enteredMeanwhile = keyFor(kind) && keyFor(kind) !== key;
  if (enteredMeanwhile || (await askForKey(kind, stats?.secrets_command)))
    return request(kind, path, options);
  throw new ApiError("key_needed", `This needs ${kind === "admin" ? "the admin key" : "a key"}.`);
}
