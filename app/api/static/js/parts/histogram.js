// One of the API's distributions as bars.

import { el } from "../dom.js";
import { brief, count } from "../format.js";
import { empty } from "./states.js";

export function histogram({ bins, mean, count: total }, label) {
  if (bins.length === 1)
    return empty(`${total === 1 ? "The only one is" : `All ${count(total)} are`} ${brief(mean)}.`);
  const tallest = Math.max(...bins.map((bin) => bin.count));
  const range = ({ low, high }) => (low === high ? brief(low) : `${brief(low)} to ${brief(high)}`);
  const bar = (bin) => {
    const words = `${range(bin)}: ${count(bin.count)}`;
    const height = bin.count ? `max(2px, ${(bin.count / tallest) * 100}%)` : "0";
    return el("li", { title: words, style: { height } }, el("span.unseen", words));
  };
  const discrete = bins.every(({ low, high }) => low === high);
  const [low, high] = [bins[0].low, bins.at(-1).high];
  const every = Math.ceil(bins.length / 10);
  const ticks = discrete
    ? bins.map((bin, place) => (place % every ? "" : range(bin)))
    : [0, 0.25, 0.5, 0.75, 1].map((share) => brief(low + share * (high - low)));
  return [
    el(
      "div.scroll",
      el("ol.histogram", { "aria-label": label }, bins.map(bar)),
      el(
        "div.axis",
        { class: { centred: discrete }, "aria-hidden": "true" },
        ticks.map((tick) => el("span", tick)),
      ),
    ),
    el("small", `${count(total)} values · mean ${brief(mean)} · tallest bar ${count(tallest)}`),
  ];
}
