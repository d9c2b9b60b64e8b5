// Shows the view that the address names.

import { el, fill } from "./dom.js";
import { offerToForgetKeys } from "./keys.js";
import { lensBanner } from "./parts/lens.js";
import { notice } from "./parts/states.js";
import { currentLens, currentRoute, hrefOf, recalled, remember } from "./routes.js";
import { offerThemes } from "./theme.js";
import { itemView } from "./views/item.js";
import { overviewView } from "./views/overview.js";
import { reputationView } from "./views/reputation.js";
import { reviewView } from "./views/review.js";
import { trustView } from "./views/trust.js";
import { userView } from "./views/user.js";
import { verdictView } from "./views/verdict.js";

// A view is made with a signal that ends with it, and gives its `element` and `show(parameters)`. It lives
// on while only the parameters change, so that its controls keep the focus.
const VIEWS = new Map([
  ["verdict", verdictView],
  ["review", reviewView],
  ["reputation", reputationView],
  ["user", userView],
  ["item", itemView],
  ["trust", trustView],
  ["overview", overviewView],
]);
// The other views show today's data, whatever the date and the topic.
const WITH_LENS = ["verdict", "review", "reputation"];
const [DOUBLE_CLICK_MS, DOUBLE_CLICK_PX] = [500, 8];

const main = document.getElementById("view");
const banner = el("div.banner");
let current = null;
let lastClick = null;

function missingView() {
  const advice = el("a", { href: "#/" }, "Go to the start.");
  return { element: notice("warn", "There is no such view.", advice), show() {} };
}

function route() {
  const { view, parameters } = currentRoute();
  const hasLens = WITH_LENS.includes(view);
  // A view that ignores the lens still has it in its links, and so is made anew when it changes.
  const name = hasLens ? view : hrefOf(view);
  if (current?.name !== name) {
    const previous = current;
    previous?.life.abort();
    const life = new AbortController();
    current = { name, life, ...(VIEWS.get(view) ?? missingView)(life.signal) };
    fill(main, banner, current.element);
    if (previous) toTop();
  } else if (document.activeElement.matches("main a:not(.stays)")) {
    toTop();
  }
  for (const link of document.querySelectorAll("nav [data-view]")) {
    link.href = hrefOf(link.dataset.view);
    link.ariaCurrent = link.dataset.view === view ? "page" : null;
  }
  fill(banner, lensBanner(currentLens(), hasLens));
  current.show(parameters);
  scrollBack(location.hash);
}

function toTop() {
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** After Back, return to the place that was left, once the view has loaded. */
function scrollBack(address) {
  if (location.hash !== address || !recalled("scroll")) return;
  if (main.querySelector("[aria-busy]")) requestAnimationFrame(() => scrollBack(address));
  else scrollTo(0, recalled("scroll"));
}

/** Browsers do not count every double click or tap in `detail`, so its time and place count too. */
function isSecondClick(click) {
  const first = lastClick;
  lastClick = click.detail ? click : null;
  if (click.detail > 1) return true;
  if (!first || !lastClick || click.timeStamp - first.timeStamp > DOUBLE_CLICK_MS) return false;
  return Math.hypot(click.pageX - first.pageX, click.pageY - first.pageY) < DOUBLE_CLICK_PX;
}

function beforeClick(event) {
  if (!event.target.closest("a, button")) return;
  if (event.target.closest("main a")) remember("scroll", scrollY);
  // The second click of a double click would act again, or on whatever has moved under the pointer.
  if (isSecondClick(event)) {
    event.preventDefault();
    event.stopPropagation();
  }
}

document.getElementById("skip").addEventListener("click", toTop);
addEventListener("click", beforeClick, { capture: true });
addEventListener("input", () => (lastClick = null));
addEventListener("hashchange", route);
offerThemes(document.getElementById("theme"));
offerToForgetKeys();
route();
