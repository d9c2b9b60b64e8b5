// Shows the view that the address names.

import { el, fill } from "./dom.js";
import { offerToForgetKeys } from "./keys.js";
import { notice } from "./parts/states.js";
import { currentRoute } from "./routes.js";
import { offerThemes } from "./theme.js";
import { itemView } from "./views/item.js";
import { overviewView } from "./views/overview.js";
import { reputationView } from "./views/reputation.js";
import { trustView } from "./views/trust.js";
import { userView } from "./views/user.js";
import { verdictView } from "./views/verdict.js";

// A view is made with a signal that ends with it, and gives its `element` and `show(parameters)`. It lives
// on while only the parameters change, so that its controls keep the focus.
const VIEWS = new Map([
  ["verdict", verdictView],
  ["reputation", reputationView],
  ["user", userView],
  ["item", itemView],
  ["trust", trustView],
  ["overview", overviewView],
]);

const main = document.getElementById("view");
let current = null;

function missingView() {
  const advice = el("a", { href: "#/" }, "Go to the start.");
  return { element: notice("warn", "There is no such view.", advice), show() {} };
}

function route() {
  const { view, parameters } = currentRoute();
  if (current?.name !== view) {
    const previous = current;
    previous?.life.abort();
    const life = new AbortController();
    current = { name: view, life, ...(VIEWS.get(view) ?? missingView)(life.signal) };
    fill(main, current.element);
    for (const link of document.querySelectorAll("nav [data-view]")) {
      link.ariaCurrent = link.dataset.view === view ? "page" : null;
    }
    if (previous) toTop();
  } else if (document.activeElement.matches("main a:not(.stays)")) {
    toTop();
  }
  current.show(parameters);
}

function toTop() {
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

document.getElementById("skip").addEventListener("click", toTop);
addEventListener("hashchange", route);
offerThemes(document.getElementById("theme"));
offerToForgetKeys();
route();
