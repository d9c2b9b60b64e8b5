// The whole network: its counts, how its values are spread, and its runs.

import { get } from "../api.js";
import { el } from "../dom.js";
import { count, describeSettings, plural } from "../format.js";
import { histogram } from "../parts/histogram.js";
import { browserCard } from "../parts/neo4j.js";
import { card, setTitle, tiles } from "../parts/pieces.js";
import { runsCard } from "../parts/runs.js";
import { empty, noData, notice, region } from "../parts/states.js";

export function overviewView(life) {
  const [summary, rest] = [region(life), el("div.stack")];
  let shown = null;

  function draw(stats) {
    shown = JSON.stringify(stats);
    if (!rest.hasChildNodes())
      rest.append(runsCard(stats, life, refresh), browserCard(["most-trusted"], {}, life));
    return figures(stats);
  }

  // The runs report a service that is lost, so a failure here need not.
  async function refresh() {
    const stats = await get("stats", {}, life).catch(() => null);
    if (stats && JSON.stringify(stats) !== shown) summary.load(() => draw(stats));
  }

  function show() {
    setTitle("Overview");
    summary.load(async (signal) => draw(await get("stats", {}, signal)));
  }

  return { element: el("div.stack", el("h1", "Overview"), summary.element, rest), show };
}

function figures(stats) {
  const { inferred, strengths, ratings } = stats.distributions;
  const sample = inferred.sampled ? `, from a sample of ${plural(inferred.sources, "source")}` : "";
  return [
    health(stats),
    tiles({
      Users: count(stats.users),
      Ties: count(stats.ties),
      Items: count(stats.items),
      Ratings: count(stats.ratings),
      "Stored trust edges": count(stats.active_run?.stored ?? 0),
    }),
    el(
      "div.columns",
      spread(
        "Inferred trust",
        describeSettings(stats.settings) + sample,
        inferred,
        "It needs ties that form paths.",
      ),
      spread("Tie strength", "As users stated it. Below 0 is distrust.", strengths, "Load some with --ties."),
      spread("Ratings", "As users gave them.", ratings, "Load some with --ratings."),
    ),
  ];
}

function spread(title, about, distribution, advice) {
  return card(
    title,
    about,
    distribution.count ? histogram(distribution, title) : empty("None yet. ", advice),
  );
}

function health(stats) {
  return [
    !stats.neo4j.connected &&
      notice(
        "bad",
        "Neo4j does not answer.",
        "Answers go on from memory. Start it again, and the service will reconnect.",
      ),
    stats.unfinished_load &&
      notice(
        "warn",
        "A load has not finished.",
        "If it was cut off, run the same ",
        el("code", "trusthop load"),
        " again.",
      ),
    stats.warnings.map((warning) => notice("warn", "Left out:", warning)),
    stats.users ? freshness(stats) : noData(),
  ];
}

function freshness(stats) {
  const live = "This page always uses the latest data.";
  if (!stats.active_run)
    return notice("plain", "No trust is stored yet.", `${live} Start a run to use it in Cypher too.`);
  if (!stats.stale)
    return notice("good", "The stored edges are up to date.", "Their data has not changed since the run.");
  const what = stats.stale_edges ? "edges" : "weights";
  return notice(
    "warn",
    `The stored ${what} are stale.`,
    `The data has changed since. ${live} Start a run to update Neo4j.`,
  );
}
