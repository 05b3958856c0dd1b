// The state of a network on its one-line diagram, now or after some steps of the plan.

import { power, s, setAttribute } from "./dom.js";
import { shownSteps } from "./plan.js";

const MARKED_SUSPECTS = 5;
const KILOWATTS = { W: 0.001, kW: 1, MW: 1000, GW: 1e6 };
const BOLT = "M3-12L-7 2h6l-2 10L7-3H1z";

export class OneLine {
  #svg;
  #joints;
  #switches;
  #conducting;
  #names;
  #items;
  #powers;

  constructor(svg) {
    this.#svg = svg;
    this.#joints = JSON.parse(svg.dataset.joints).map((pair) => pair.map(String));
    this.#switches = [...svg.querySelectorAll("[data-sides]")];
    this.#conducting = [...svg.querySelectorAll("[data-node]")];
    this.#names = new Map(Object.entries(JSON.parse(svg.dataset.names)));
    for (const { dataset } of svg.querySelectorAll(".more[data-name]")) this.#names.set(dataset.node, dataset.name);
    // A symbol comes after its wires, and so is the one that is kept.
    this.#items = new Map([...svg.querySelectorAll("[data-name]:not(.more)")].map((each) => [each.dataset.name, each]));
    this.#powers = [...svg.querySelectorAll(".item.load")].map((load) => {
      const caption = load.querySelector(".caption");
      return [load.dataset.name, caption, caption.textContent];
    });
  }

  element(name) {
    return this.#items.get(name);
  }

  /** Without an answer, nothing is known. */
  paint(shown) {
    const { situation, answer, tripped, presumed, done } = shown;
    const network = answer?.network ?? {},
      plan = answer?.plan ?? [];
    const positions = new Map(Object.entries(network.positions ?? {})),
      dead = new Set(network.dead);
    tripped.forEach((name) => positions.set(name, "tripped"));
    // A breaker that tripped may have closed again since it was lost from sight.
    situation.unknown?.forEach((name) => positions.set(name, "unknown"));
    for (const step of plan.slice(0, done)) {
      for (const [name, position] of Object.entries(step.confirm ?? {})) positions.set(name, position);
      positions.set(step.switch, step.action === "open" ? "open" : "closed");
      step.energizes.forEach((name) => dead.delete(name));
      step.deenergizes.forEach((name) => dead.add(name));
    }
    const faulted = new Set(network.faulted?.filter((name) => !presumed.includes(name)));
    for (const element of this.#switches) {
      const { name, normal } = element.dataset,
        position = answer ? (positions.get(name) ?? normal) : "unknown";
      element.dataset.position = position;
      setAttribute(element, "data-abnormal", position !== normal && ["open", "closed"].includes(position));
      setAttribute(element, "data-state", faulted.has(name) && "faulted");
    }
    const stateOf = this.#states(dead, new Set(network.isolated), plan.slice(done));
    for (const element of this.#conducting) {
      element.dataset.state = faulted.has(element.dataset.name)
        ? "faulted"
        : answer
          ? stateOf(element.dataset.node)
          : "unknown";
    }
    this.#mark(shown, [...faulted]);
    this.#measure(new Map(Object.entries((answer && situation.measured) ?? {})));
  }

  /** Each load shows the power that the answer counts with. */
  #measure(measured) {
    for (const [name, caption, normal] of this.#powers) {
      const words = measured.has(name) ? `${reading(measured.get(name))} meas.` : normal;
      if (caption.textContent !== words) caption.textContent = words;
      setAttribute(caption, "data-measured", measured.has(name));
    }
  }

  /** What the fault has reached, and what the plan operates. */
  affected() {
    const selector =
      '.item:is([data-state="faulted"], [data-state="dead"], [data-state="isolated"], :has(.mark.step, .mark.trip))';
    return [...this.#svg.querySelectorAll(selector)];
  }

  /** The advisor says what is dead, but nothing is shown so while closed switches still join it to a live source. */
  #states(dead, isolated, pending) {
    const standing = (...positions) => this.#switches.filter((each) => positions.includes(each.dataset.position));
    const closed = standing("closed").map(sidesOf);
    const surely = connected([...this.#joints, ...closed]);
    const possibly = connected([...this.#joints, ...standing("closed", "unknown").map(sidesOf)]);
    // The advisor has no name for a junction between switches in series, so that goes with what it is joined to.
    const locally = connected(closed.filter((sides) => sides.some((node) => !this.#names.has(node))));
    const partsOf = (part, nodes) => new Set(nodes.map(part));
    const nodesOf = (kind) =>
      this.#conducting.filter((each) => each.dataset.kind === kind).map((each) => each.dataset.node);
    const isLive = (node) => !dead.has(this.#names.get(node));
    const opening = new Set(pending.filter((step) => step.action === "open").map((step) => step.switch));

    const fed = partsOf(surely, nodesOf("source").filter(isLive));
    const reachable = partsOf(possibly, [...nodesOf("source"), ...nodesOf("more")]);
    const inDoubt = partsOf(possibly, standing("unknown").flatMap(sidesOf));
    // A breaker that has merely tripped can close again, and so isolates nothing.
    const loose = [
      ...standing("closed").filter((each) => opening.has(each.dataset.name)),
      ...standing("tripped").filter((each) => each.matches(".breaker")),
    ];
    const unfinished = partsOf(surely, loose.flatMap(sidesOf));
    const lit = partsOf(locally, [...this.#names.keys()].filter(isLive));
    return (node) => {
      if (inDoubt.has(possibly(node)) && reachable.has(possibly(node)) && !fed.has(surely(node))) return "unknown";
      if (this.#names.has(node) ? isLive(node) : lit.has(locally(node))) return "live";
      if (fed.has(surely(node))) return "unknown";
      return isolated.has(this.#names.get(node)) && !unfinished.has(surely(node)) ? "isolated" : "dead";
    };
  }

  #mark(shown, faulted) {
    const { situation, answer, tripped, presumed, doubtful, done } = shown;
    this.#svg.querySelectorAll(".mark").forEach((mark) => mark.remove());
    const add = (name, kind, words) => {
      const item = this.element(name);
      if (item?.matches(".item")) item.append(mark(kind, words, item.querySelectorAll(".mark").length));
    };
    const lastTripped = [...tripped, ...(answer?.tripped ?? [])];
    shownSteps(shown).forEach((step, at) =>
      add(step.switch, `step.${at + 1 < done ? "done" : at + 1 === done ? "current" : "due"}`, String(at + 1)),
    );
    faulted.forEach((name) => add(name, "fault"));
    this.#switches
      .filter(
        ({ dataset: { name, position } }) =>
          position === "tripped" || (position === "unknown" && answer && lastTripped.includes(name)),
      )
      .forEach((each) => add(each.dataset.name, "trip", "T"));
    situation.maintenance?.forEach((name) => add(name, "work", "M"));
    const suspects = (answer?.suspects ?? []).map((each) => each.component).filter((name) => !faulted.includes(name));
    [...presumed, ...suspects.slice(0, MARKED_SUSPECTS)].forEach((name) => add(name, "suspect", "S"));
    for (const name of new Set(doubtful.filter((each) => each.reason !== "presumed").map((each) => each.element))) {
      if (this.element(name)?.dataset.position !== "unknown") add(name, "doubt", "!");
    }
  }
}

/** A measured power, rounded as in the panels. One that is written in a rarer way stays as it is. */
function reading(text) {
  const [, size, unit] = /^([\d.e+-]+) ?([kMG]?W)$/.exec(text) ?? [];
  return Number.isFinite(Number(size)) ? power(size * KILOWATTS[unit]) : text;
}

const sidesOf = (element) => element.dataset.sides.split(" ");

/** A function from a node to its connected part. */
function connected(pairs) {
  const above = new Map();
  const root = (node) => {
    while (above.has(node)) node = above.get(node);
    return node;
  };
  for (const pair of pairs) {
    const [one, other] = pair.map(root);
    if (one !== other) above.set(one, other);
  }
  return root;
}

/** A badge to the left of a symbol, beyond the `earlier` ones. */
export function mark(kind, words, earlier = 0) {
  const square = s("rect", { x: -8, y: -8, width: 16, height: 16 });
  const shape = kind === "fault" ? s("path", { d: BOLT }) : kind.startsWith("step") ? s("circle", { r: 10 }) : square;
  return s(
    `g.mark.${kind}`,
    s("g", { transform: `translate(${-23 - 20 * earlier} 0)` }, shape, words && s("text", { y: 4 }, words)),
  );
}
