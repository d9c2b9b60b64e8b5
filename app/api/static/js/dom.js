// Building elements. A string child becomes a text node, so users' text is never read as markup.

const SVG = "http://www.w3.org/2000/svg";
let serial = 0;

/** `el("a.name", {href, onclick}, ...children)`. A null or false attribute or child is left out. */
export function el(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = ["svg", "path"].includes(tag)
    ? document.createElementNS(SVG, tag)
    : document.createElement(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    // The content security policy forbids the style attribute, but not the style object.
    else if (name === "style") Object.entries(value).forEach((rule) => element.style.setProperty(...rule));
    else if (name === "class") element.classList.add(...Object.keys(value).filter((key) => value[key]));
    else element.setAttribute(name, value);
  }
  return fill(element, rest);
}

/** Replace the children of `element`. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export function uniqueId() {
  return `part-${++serial}`;
}

/** `items` with `separator` between them. */
export function joined(items, separator) {
  return items.flatMap((item, place) => (place ? [separator, item] : [item]));
}
