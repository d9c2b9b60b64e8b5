// The most and the least reputable users, and the anchors from which voices come.

import { get } from "../api.js";
import { el } from "../dom.js";
import { nameOf, sentence, signed } from "../format.js";
import { anchorsCard } from "../parts/anchors.js";
import { combobox } from "../parts/combobox.js";
import { lensFields } from "../parts/lens.js";
import { growingList } from "../parts/lists.js";
import { browserCard } from "../parts/neo4j.js";
import { card, gauge, setTitle, tally, verdictBadge, verdictLink } from "../parts/pieces.js";
import { noData, region } from "../parts/states.js";
import { change, currentLens, currentRoute } from "../routes.js";

const SHOWN = 10;

export function reputationView(life) {
  const picker = combobox("As seen by", "user", (source) => change({ source }), "The community");
  const onchange = () => least.reportValidity() && change({ min_vouchers: Number(least.value) || null });
  const least = el("input", { type: "number", min: 0, max: 1e6, onchange });
  const [result, lens] = [region(life), lensFields()];
  const anchors = anchorsCard(life, () => show(currentRoute().parameters));

  async function rank({ source, min_vouchers }, signal) {
    const { results, basis, names } = await get("reputation", { source, ...currentLens(), limit: 1 }, signal);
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
    lens.set(parameters);
    anchors.show();
    least.value = parameters.min_vouchers ?? 0;
    result.load((signal) => rank(parameters, signal));
  }

  const viewpoint = card(
    "Whose view",
    null,
    picker.element,
    el("label.field", "Vouchers that the most reputable need", least),
    lens.element,
  );
  const element = el(
    "div.stack",
    el("h1", "Reputation"),
    el("div.with-aside", anchors.element, viewpoint),
    result.element,
  );
  return { element, show };
}

function list(question, signal) {
  const { source } = question;
  return growingList(
    question.order,
    async (limit, cursor) => {
      const page = await get("reputation", { ...question, ...currentLens(), limit, cursor }, signal);
      const entry = (standing) =>
        el(
          "li",
          el(
            "span.row",
            verdictLink(standing.target, page.names, { source }),
            verdictBadge(standing.verdict),
          ),
          gauge(standing.score, null, signed(standing.score)),
          el("small", tally(standing)),
        );
      return { entries: page.results.map(entry), next: page.next_cursor };
    },
    SHOWN,
  );
}
