// Runs: start one, follow it, cancel it, and see the latest.

import { get, write } from "../api.js";
import { el, fill } from "../dom.js";
import * as format from "../format.js";
import { badge, card } from "./pieces.js";
import { saver } from "./saving.js";
import { settingsFields } from "./settings.js";
import { empty, failure } from "./states.js";

const TONES = { running: "warn", succeeded: "plain", failed: "bad", cancelled: "plain" };
const [BUSY_MS, IDLE_MS] = [500, 4000];

/** `onIdle()` is called at each look that finds no run in progress, whoever may have started one. */
export function runsCard(stats, life, onIdle) {
  const chosen = { ...stats.settings };
  const fields = settingsFields((name, value) => {
    chosen[name] = name === "max_length" ? Number(value) : value;
  });
  fields.set(chosen);
  let [running, finished, timer, turn] = [null, null, null, 0];

  // These stay in place while a run goes on, so that the focus does too.
  const [refusal, history] = [
    saver(),
    el("div.scroll", { tabindex: 0, role: "group", "aria-label": "Past runs" }, empty("Loading…")),
  ];
  const [stage, bar] = [
    el("span", { role: "status" }),
    el("progress", { "aria-label": "The run's progress" }),
  ];
  const cancel = el("button", { onclick: () => act("DELETE", `runs/${running.id}`) }, "Cancel the run");
  const progress = el("div.notice.stack.tight", { hidden: true }, el("div.row.apart", stage, cancel), bar);
  const start = el(
    "button.primary",
    { onclick: () => running || act("POST", "runs", chosen) },
    "Start a run",
  );

  function act(method, path, body) {
    refusal.save(() => write(method, path, body).then(poll));
  }

  async function poll() {
    clearTimeout(timer);
    const mine = ++turn;
    try {
      const { results } = await get("runs", { limit: 10 }, life);
      if (mine === turn) show(results);
    } catch (error) {
      showProgress(null); // Whether the run goes on is not known.
      fill(history, failure(error, poll));
      finished = "";
      // Asking again by the clock would bring back a prompt that was just dismissed.
      if (life.aborted || error.code === "key_needed") return;
    }
    if (mine === turn) timer = setTimeout(poll, running ? BUSY_MS : IDLE_MS);
  }

  function showProgress(run) {
    running = run;
    progress.hidden = !running;
    start.ariaDisabled = String(Boolean(running));
    const words = running
      ? `${running.stage ?? "Starting"} (${format.describeSettings(running.settings)})`
      : "";
    if (stage.textContent !== words) stage.textContent = words;
    if (running?.progress == null) bar.removeAttribute("value");
    else bar.value = running.progress;
  }

  function show(runs) {
    showProgress(runs.find((run) => run.status === "running"));
    if (!running) onIdle();
    const ended = runs.filter((run) => run !== running);
    if (finished === JSON.stringify(ended)) return;
    finished = JSON.stringify(ended);
    fill(
      history,
      ended.length ? table(ended) : empty("No run has ended yet. Start one to store trust in Neo4j."),
    );
  }

  poll();
  const about =
    "A run stores inferred trust as edges in Neo4j, and its settings become the service's. It needs the admin key.";
  return card("Runs", about, el("div.fields", fields.element, start), refusal.element, progress, history);
}

function table(runs) {
  const heads = ["Started", "Status", "Settings", "Pairs", "Stored", "Mean value", "Took"];
  const figure = (value, form) => el("td", value === null ? "–" : form(value));
  const row = (run) =>
    el(
      "tr",
      el("td", { title: run.id }, format.moment(run.started_at)),
      el(
        "td",
        run.active ? badge("good", "active") : badge(TONES[run.status], run.status),
        run.error && el("small", run.error),
      ),
      el("td", format.describeSettings(run.settings), run.note && el("small", run.note)),
      figure(run.pairs, format.count),
      figure(run.stored, format.count),
      figure(run.mean_value, format.trust),
      figure(
        run.finished_at,
        (end) => `${format.brief((new Date(end) - new Date(run.started_at)) / 1000)} s`,
      ),
    );
  const head = el(
    "tr",
    heads.map((text) => el("th", { scope: "col" }, text)),
  );
  return el("table.runs", el("thead", head), el("tbody", runs.map(row)));
}
