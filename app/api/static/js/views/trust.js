// The trust between two users by the paper's method: its paths, thresholds and arithmetic.

import { get } from "../api.js";
import { el } from "../dom.js";
import { nameOf, trust } from "../format.js";
import { examplePairs } from "../parts/examples.js";
import { browserCard } from "../parts/neo4j.js";
import { pairFields } from "../parts/pair.js";
import { pathsAndArithmetic } from "../parts/paths.js";
import { hero, setTitle } from "../parts/pieces.js";
import { settingsFields } from "../parts/settings.js";
import { region } from "../parts/states.js";
import { trustValue } from "../parts/value.js";
import { amend, change } from "../routes.js";

const ASKED = [
  ...["source", "target", "method", "max_length", "weight", "rule", "alpha", "order", "factor", "q", "eps"],
  ...["cold_below", "heavy_above", "threshold_scale"],
];

export function trustView(life) {
  const ask = (changes) => change({ ...changes, path: null });
  const pair = pairFields(ask);
  const settings = settingsFields((name, value) => ask({ [name]: value }));
  const welcome = hero(
    "How closely are two users connected?",
    "Pick two. Trusthop follows the ties between them, and shows the best paths and the arithmetic behind the value.",
  );
  const form = el("div.card.fields.wide-gap", pair.element, settings.element);
  const [result, spoken] = [region(life), el("p.unseen", { role: "status" })];
  let examples = null;

  async function start(parameters, signal) {
    setTitle("Paths");
    const stats = await get("stats", {}, signal);
    settings.set({ ...stats.settings, ...parameters });
    const found = examples ?? (await examplePairs(stats, signal));
    if (!signal.aborted) examples = found;
    return found;
  }

  async function explain(parameters, signal) {
    const question = Object.fromEntries(ASKED.map((name) => [name, parameters[name]]));
    const answer = await get("trust/explanation", question, signal);
    // A setting that the address lacks is the active run's, so a later run would change this link's answer.
    amend(Object.fromEntries(Object.entries(answer.settings).map(([name, value]) => [name, String(value)])));
    const [from, to] = [answer.source, answer.target].map((id) => nameOf(id, answer.names));
    pair.set(answer, answer.names);
    settings.set(answer.settings);
    setTitle(`${from} → ${to}`);
    spoken.textContent = `Trust from ${from} to ${to}: ${answer.value === null ? "unknown" : trust(answer.value)}`;
    const queries = answer.kind === "inferred" ? ["path", "circle"] : ["circle"];
    return [
      trustValue(answer, question, signal),
      answer.paths.length > 0 && pathsAndArithmetic(answer, Number(parameters.path)),
      browserCard(queries, { user: answer.source, target: answer.target }, signal),
    ];
  }

  function show(parameters) {
    const complete = Boolean(parameters.source && parameters.target);
    welcome.hidden = complete;
    pair.set(parameters);
    settings.set(parameters);
    result.load((signal) => (complete ? explain : start)(parameters, signal));
  }

  return { element: el("div.stack", welcome, form, result.element, spoken), show };
}
