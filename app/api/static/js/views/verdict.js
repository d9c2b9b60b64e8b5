// The first screen: can this user trust that one?

import { get, getAll } from "../api.js";
import { el } from "../dom.js";
import { nameOf } from "../format.js";
import { banButton } from "../parts/bans.js";
import { exampleVerdicts } from "../parts/examples.js";
import { judgement } from "../parts/judgement.js";
import { lensFields } from "../parts/lens.js";
import { browserCard } from "../parts/neo4j.js";
import { pairFields } from "../parts/pair.js";
import { hero, setTitle } from "../parts/pieces.js";
import { region } from "../parts/states.js";
import { timeline } from "../parts/timeline.js";
import { witnesses } from "../parts/witnesses.js";
import { change, currentLens, currentRoute } from "../routes.js";

export function verdictView(life) {
  const [pair, lens] = [pairFields(change, "Community"), lensFields()];
  const welcome = hero(
    "Can this user trust that one?",
    "Trusthop hears only the users whom the source, or an anchor, has reason to trust. " +
      "Once anchors are named, fakes whom no real user trusts move a plain average, but not the verdict.",
  );
  const [result, spoken] = [region(life), el("p.unseen", { role: "status" })];

  async function start({ source }, signal) {
    setTitle();
    return exampleVerdicts(await get("stats", {}, signal), source, signal);
  }

  async function judge({ source, target }, signal) {
    const view = currentLens();
    const [answer, received, history, { anchors }] = await Promise.all([
      get("verdict", { source, target, ...view }, signal),
      orNone(getAll("ties", { target, ...view }, signal)),
      orNone(getAll("history", { target }, signal)),
      get("anchors", {}, signal),
    ]);
    const ban = view.as_of
      ? el("small", "To ban or unban, go back to today.")
      : banButton(target, answer.names, answer.banned, life, showAgain);
    const judged = `${nameOf(target, answer.names)} is ${answer.banned ? "banned" : answer.verdict}`;
    pair.set(answer, answer.names);
    setTitle(judged);
    spoken.textContent = judged;
    return [
      judgement(answer, received, ban),
      received.results.length > 0 && (await witnesses(answer, new Set(anchors))),
      await timeline(answer, received, history, view),
      received.results.length > 0 && browserCard(["for-and-against", "notes"], { user: target }, signal),
    ];
  }

  function show(parameters) {
    welcome.hidden = Boolean(parameters.target);
    spoken.textContent = "";
    pair.set(parameters);
    lens.set(parameters);
    return result.load((signal) => (parameters.target ? judge : start)(parameters, signal));
  }

  // The button that had the focus is drawn anew.
  async function showAgain() {
    await show(currentRoute().parameters);
    result.element.querySelector("[aria-haspopup]")?.focus();
  }

  const form = el("div.card.fields.wide-gap", pair.element, lens.element);
  return { element: el("div.stack", welcome, form, result.element, spoken), show };
}

/** A stranger has a verdict too, and no ties. */
function orNone(ties) {
  return ties.catch((error) => {
    if (error.code !== "not_found") throw error;
    return { results: [], isWhole: true };
  });
}
