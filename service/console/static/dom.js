// Making elements. Strings only ever become text nodes, so users' text stays text.

export const byId = (id) => document.getElementById(id);

/** An HTML element. The name may carry classes, as in "li.step"; a first plain object gives attributes and handlers. */
export const h = (name, ...content) => make("http://www.w3.org/1999/xhtml", name, content);
export const s = (name, ...content) => make("http://www.w3.org/2000/svg", name, content);

function make(namespace, name, content) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElementNS(namespace, tag);
  if (classes.length) element.setAttribute("class", classes.join(" "));
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key.slice(2), value);
    else setAttribute(element, key, value);
  }
  element.append(...present(content));
  return element;
}

export function setAttribute(element, key, value) {
  if (value === undefined || value === null || value === false) element.removeAttribute(key);
  else element.setAttribute(key, value === true ? "" : value);
}

const present = (content) => content.flat(Infinity).filter(Boolean);

/** Replace what an element holds, and hide it if that is nothing. What the reader has unfolded or focused stays so. */
export function fill(element, ...content) {
  const keyed = () => [...element.querySelectorAll("[data-key]")];
  const before = new Map(keyed().map((each) => [each.dataset.key, each]));
  const focused = element.contains(document.activeElement) && document.activeElement.closest("[data-key]")?.dataset.key;
  element.replaceChildren(...present(content));
  element.hidden = !element.childNodes.length;
  for (const each of keyed()) {
    if (before.get(each.dataset.key)?.open) each.open = true;
    if (each.dataset.key === focused) (each.querySelector("summary") ?? each).focus({ preventScroll: true });
  }
}

export const folded = (key, summary, ...content) => h("details", { "data-key": key }, h("summary", summary), content);

/** The first few items, with the rest folded away. */
export function firstOf(key, items, most = 5) {
  const rest = items.length > most + 1 ? items.splice(most) : [];
  return [items, rest.length && folded(key, `${rest.length} more`, rest)];
}

export function number(value) {
  if (typeof value !== "number") return value ?? "not known";
  // A probability just under 1 must not read as certain.
  if (value > 0.999 && value < 1) return "over 0.999";
  if (Math.abs(value) >= 1000) return Math.round(value).toLocaleString("en");
  return value && Math.abs(value) < 1e-3 ? value.toExponential(2) : String(Number(value.toPrecision(3)));
}

/** A probability, with a sign if its method only bounds it. */
export const bounded = (value, method) => (method.includes("upper bound") ? "≤ " : "") + number(value);

export const power = (kW) => (kW >= 1000 ? `${Number((kW / 1000).toFixed(2))} MW` : `${number(kW)} kW`);
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Local time, with the date unless it is today. */
export function clock(time) {
  const date = new Date(time);
  const day = date.toDateString() === new Date().toDateString() ? "" : `${date.toLocaleDateString("sv")} `;
  return day + date.toLocaleTimeString("en-GB");
}
