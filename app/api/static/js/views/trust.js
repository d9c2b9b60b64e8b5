// The trust between two users, and the first screen, where they are picked.

import { get } from "../api.js";
import { el } from "../dom.js";
import { nameOf, trust } from "../format.js";
import { combobox } from "../parts/combobox.js";
import { examplePairs } from "../parts/examples.js";
import { browserCard } from "../parts/neo4j.js";
import { pathsAndArithmetic } from "../parts/paths.js";
import { setTitle } from "../parts/pieces.js";
import { SETTING_NAMES, settingsFields } from "../parts/settings.js";
import { region } from "../parts/states.js";
import { verdict } from "../parts/verdict.js";
import { change, currentRoute } from "../routes.js";

export function trustView(life) {
  const ask = (changes) => change({ ...changes, path: null });
  const source = combobox("Source: who trusts", "user", (id) => ask({ source: id }));
  const target = combobox("Target: whom", "user", (id) => ask({ target: id }));
  const settings = settingsFields((name, value) => ask({ [name]: value }));
  const swap = () => {
    const { parameters } = currentRoute();
    ask({ source: parameters.target, target: parameters.source });
  };
  const swapButton = el("button", { onclick: swap, "aria-label": "Swap the two users", title: "Swap" }, "⇄");
  const hero = el(
    "div.hero",
    el("h1", "How much should one user trust another?"),
    el(
      "p",
      "Pick two. Trusthop follows the ties between them, and shows the best paths and the arithmetic behind the value.",
    ),
  );
  const form = el(
    "div.card.fields.wide-gap",
    el("div.pair-fields", source.element, swapButton, target.element),
    settings.element,
  );
  const [result, spoken] = [region(life), el("p.unseen", { role: "status" })];
  let examples = null;

  async function start(parameters, signal) {
    setTitle();
    const stats = await get("stats", {}, signal);
    settings.set({ ...stats.settings, ...parameters });
    const found = examples ?? (await examplePairs(stats, signal));
    if (!signal.aborted) examples = found;
    return found;
  }

  async function explain(parameters, signal) {
    const question = Object.fromEntries(
      ["source", "target", ...SETTING_NAMES].map((name) => [name, parameters[name]]),
    );
    const answer = await get("trust/explanation", question, signal);
    const [from, to] = [answer.source, answer.target].map((id) => nameOf(id, answer.names));
    source.set(answer.source, from);
    target.set(answer.target, to);
    settings.set(answer.settings);
    setTitle(`${from} → ${to}`);
    spoken.textContent = `Trust from ${from} to ${to}: ${answer.value === null ? "unknown" : trust(answer.value)}`;
    const queries = answer.kind === "inferred" ? ["path", "circle"] : ["circle"];
    return [
      verdict(answer, question, signal),
      answer.paths.length > 0 && pathsAndArithmetic(answer, Number(parameters.path)),
      browserCard(queries, { user: answer.source, target: answer.target }, signal),
    ];
  }

  function show(parameters) {
    const complete = Boolean(parameters.source && parameters.target);
    hero.hidden = complete;
    source.set(parameters.source);
    target.set(parameters.target);
    settings.set(parameters);
    result.load((signal) => (complete ? explain : start)(parameters, signal));
  }

  return { element: el("div.stack", hero, form, result.element, spoken), show };
}
