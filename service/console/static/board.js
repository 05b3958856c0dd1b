// The drawing of a scheme, with its tools and its legend.

import { byId, fill, h, s, setAttribute } from "./dom.js";
import { mark, OneLine } from "./oneline.js";
import { get } from "./server.js";
import { Tree } from "./tree.js";
import { Viewport } from "./viewport.js";

export class Board {
  #canvas = byId("canvas");
  #viewport;
  #scheme;
  #drawing;
  #painter;
  #shown;
  #incident;
  #onError;
  #requests = 0;

  /** `onPick` gets the name that was clicked, or undefined, and the click. */
  constructor(onPick, onError) {
    this.#viewport = new Viewport(this.#canvas, (event) =>
      onPick(event.target.closest("[data-name]")?.dataset.name, event),
    );
    this.#onError = onError;
    byId("zoom-in").onclick = () => this.#viewport.zoom(1);
    byId("zoom-out").onclick = () => this.#viewport.zoom(-1);
    byId("zoom-all").onclick = () => this.#viewport.fit();
    byId("to-incident").onclick = () => this.#viewport.enclose(this.#painter.affected());
    byId("picture").onchange = (event) => this.load(this.#scheme, event.target.value).catch(onError);
  }

  get drawing() {
    return this.#drawing;
  }

  async load(scheme, picture, around) {
    const request = ++this.#requests;
    const drawing = await get("console/drawing", { scheme, picture, around });
    if (request !== this.#requests) return;
    [this.#scheme, this.#drawing] = [scheme, { ...drawing, around }];
    const svg = drawing.svg && new DOMParser().parseFromString(drawing.svg, "text/html").querySelector("svg");
    this.#canvas.replaceChildren(svg ?? tiles(drawing.elements));
    this.#painter = svg && (svg.matches(".oneline") ? new OneLine(svg) : new Tree(svg));
    this.#viewport.show(svg);
    const options = drawing.pictures.map(([value, words]) =>
      h("option", { value, selected: value === drawing.picture }, words),
    );
    fill(byId("picture"), options.length > 1 && options);
    fill(
      byId("legend"),
      svg && (svg.matches(".oneline") ? networkLegend() : treeLegend()),
      drawing.note && h("strong", drawing.note),
    );
    this.#incident = around ? this.#incident : "";
    if (this.#shown) this.paint(this.#shown);
  }

  paint(shown) {
    this.#shown = shown;
    if (!this.#painter) return;
    this.#painter.paint(shown);
    const affected = this.#painter.affected();
    byId("to-incident").hidden = !affected.length;
    const causes = [...(shown.answer?.network?.faulted ?? []), ...(shown.answer?.tripped ?? [])];
    if (String(causes) === this.#incident) return;
    this.#incident = String(causes);
    if (causes.length && this.#drawing.note && !this.#painter.element(causes[0]))
      this.locate(causes[0]).catch(this.#onError);
    else if (causes.length && !this.#viewport.readable) this.#viewport.enclose(affected);
  }

  /** Select an element and bring it into view. Of a large network, the part around it is drawn first. */
  async locate(name) {
    if (!this.#painter?.element(name) && this.#painter instanceof OneLine && this.#drawing.note) {
      await this.load(this.#scheme, this.#drawing.picture, name);
    }
    const element = this.#painter?.element(name);
    this.select(name);
    if (element) this.#viewport.reveal(element);
    return element;
  }

  select(name) {
    for (const each of this.#canvas.querySelectorAll("[data-name]"))
      setAttribute(each, "data-selected", each.dataset.name === name);
  }

  /** What the drawing shows of an element, in words. */
  stateOf(name) {
    const { position, state, normal } = this.#painter?.element(name)?.dataset ?? {};
    return {
      normal,
      words: [position, normal && position !== normal && `normally ${normal}`, state].filter(Boolean).join(", "),
    };
  }
}

function tiles(elements) {
  const words = elements.length
    ? "This scheme has no network or fault chain to draw. Its elements are:"
    : "This scheme has results to read in the knowledge base, but nothing to draw or to ask about.";
  return h(
    "div.tiles",
    h("p", words),
    elements.map(({ name, kind, label }) =>
      h("button", { "data-name": name }, h("strong", name), h("small", label || kind)),
    ),
  );
}

function key(words, ...shapes) {
  return h(
    "span",
    s("svg.oneline", { viewBox: "-36 -11 26 22", width: 26, height: 22, "aria-hidden": "true" }, shapes),
    words,
  );
}

function networkLegend() {
  const wire = (state) => key(state, s("g", { "data-state": state }, s("path.wire", { d: "M-36 0h26" })));
  const breaker = (position) =>
    key(position, s("g", s(position === "closed" ? "path.solid" : "path", { d: "M-29-6h12v12h-12z" })));
  return [
    ["live", "dead", "isolated", "unknown"].map(wire),
    key("faulted", mark("fault")),
    ["closed", "open"].map(breaker),
    key("tripped", mark("trip", "T")),
    key("suspect", mark("suspect", "S")),
    key("maintenance", mark("work", "M")),
    key("doubtful", mark("doubt", "!")),
    key("step", mark("step", "1")),
    h("span", "meas.: measured; other powers are the scheme’s"),
  ];
}

const treeLegend = () =>
  h(
    "span",
    "A circle marks a component, and a triangle a tree that goes on. P is the probability when nothing is known.",
  );
