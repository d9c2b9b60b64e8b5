// The first screen: can this user trust that one?

import { get, getAll } from "../api.js";
import { el } from "../dom.js";
import { nameOf } from "../format.js";
import { exampleVerdicts } from "../parts/examples.js";
import { judgement, timeline } from "../parts/judgement.js";
import { browserCard } from "../parts/neo4j.js";
import { pairFields } from "../parts/pair.js";
import { hero, setTitle } from "../parts/pieces.js";
import { region } from "../parts/states.js";
import { witnesses } from "../parts/witnesses.js";
import { change } from "../routes.js";

export function verdictView(life) {
  const pair = pairFields(change, "Community");
  const welcome = hero(
    "Can this user trust that one?",
    "Trusthop hears only the users whom the source, or an anchor, has reason to trust. " +
      "So a crowd of fakes that nobody vouches for moves a plain average, but not the verdict.",
  );
  const [result, spoken] = [region(life), el("p.unseen", { role: "status" })];

  async function start({ source }, signal) {
    setTitle();
    return exampleVerdicts(await get("stats", {}, signal), source, signal);
  }

  async function judge({ source, target, at }, signal) {
    const [answer, received, { anchors }] = await Promise.all([
      get("verdict", { source, target, at }, signal),
      tiesTo(target, signal),
      get("anchors", {}, signal),
    ]);
    const judged = `${nameOf(target, answer.names)} is ${answer.verdict}`;
    pair.set(answer, answer.names);
    setTitle(judged);
    spoken.textContent = judged;
    return [
      judgement(answer, received),
      received.results.length > 0 && [
        await witnesses(answer, new Set(anchors)),
        timeline(answer, received),
        browserCard(["for-and-against"], { user: target }, signal),
      ],
    ];
  }

  function show(parameters) {
    welcome.hidden = Boolean(parameters.target);
    pair.set(parameters);
    result.load((signal) => (parameters.target ? judge : start)(parameters, signal));
  }

  return { element: el("div.stack", welcome, el("div.card", pair.element), result.element, spoken), show };
}

/** A stranger has a verdict too, and no ties. */
function tiesTo(target, signal) {
  return getAll("ties", { target }, signal).catch((error) => {
    if (error.code !== "not_found") throw error;
    return { results: [], isWhole: true };
  });
}
