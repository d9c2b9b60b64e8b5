// The most and the least reputable users, and the anchors from which voices come.

import { get } from "../api.js";
import { el } from "../dom.js";
import { nameOf, sentence, signed } from "../format.js";
import { anchorsCard } from "../parts/anchors.js";
import { combobox } from "../parts/combobox.js";
import { growingList } from "../parts/lists.js";
import { browserCard } from "../parts/neo4j.js";
import { card, gauge, name, setTitle, tally, verdictBadge } from "../parts/pieces.js";
import { noData, region } from "../parts/states.js";
import { change, currentRoute, hrefOf } from "../routes.js";

const SHOWN = 10;

export function reputationView(life) {
  const picker = combobox("As seen by", "user", (source) => change({ source }), "The community");
  const onchange = () => change({ min_vouchers: Number(least.value) || null });
  const least = el("input", { type: "number", min: 0, onchange });
  const result = region(life);
  const anchors = anchorsCard(life, () => show(currentRoute().parameters));

  async function rank({ source, min_vouchers }, signal) {
    const { results, basis, names } = await get("reputation", { source, limit: 1 }, signal);
    if (!results.length) return noData();
    if (source) picker.set(source, nameOf(source, names));
    const [best, worst] = await Promise.all([
      list({ source, min_vouchers, order: "best" }, signal),
      list({ source, order: "worst" }, signal),
    ]);
    return [
      el("p.muted", `${sentence(basis)}.`),
      el(
        "div.columns",
        card("Most reputable", "Select one to see who vouches.", best),
        card("Least reputable", "Select one to see who accuses. Unknown is not an accusation.", worst),
      ),
      browserCard(["most-reputable", "least-reputable"], {}, signal),
    ];
  }

  function show(parameters) {
    setTitle("Reputation");
    picker.set(parameters.source);
    least.value = parameters.min_vouchers ?? 0;
    result.load((signal) => rank(parameters, signal));
  }

  const viewpoint = card(
    "Whose view",
    null,
    picker.element,
    el("label.field", "Vouchers that the most reputable need", least),
  );
  const element = el(
    "div.stack",
    el("h1", "Reputation"),
    el("div.with-aside", anchors, viewpoint),
    result.element,
  );
  return { element, show };
}

function list(question, signal) {
  const { source } = question;
  return growingList(async (limit, cursor) => {
    const page = await get("reputation", { ...question, limit, cursor }, signal);
    const entry = (standing) =>
      el(
        "li",
        el(
          "span.row",
          el(
            "a.name",
            { href: hrefOf("verdict", { source, target: standing.target }) },
            name(standing.target, page.names),
          ),
          verdictBadge(standing.verdict),
        ),
        gauge(standing.score, null, signed(standing.score)),
        el("small", tally(standing)),
      );
    return { entries: page.results.map(entry), next: page.next_cursor };
  }, SHOWN);
}
