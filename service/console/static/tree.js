// The state of a scheme on its fault tree.

import { bounded, number, s, setAttribute } from "./dom.js";

export class Tree {
  #boxes;

  constructor(svg) {
    this.#boxes = [...svg.querySelectorAll(".box")];
  }

  element(name) {
    return this.#boxes.find((box) => box.dataset.name === name);
  }

  paint({ situation, answer, presumed, doubtful }) {
    const verdicts = new Map();
    const say = (names, state, words) => names?.forEach((name) => verdicts.set(name, [state, words]));
    for (const [name, risk] of Object.entries(answer?.risk ?? {}))
      say([name], null, `now ${bounded(risk, answer.risk_detail[name].method)}`);
    for (const each of answer?.suspects ?? []) say([each.component], "suspect", `suspect ${number(each.probability)}`);
    say(situation.working, null, "working");
    say(situation.maintenance, "isolated", "maintenance");
    say(situation.blocked, "isolated", "blocked");
    say(situation.failed, "faulted", "FAILED");
    say(presumed, "suspect", "presumed faulty");
    say(answer?.occurred, "faulted", "OCCURRED");
    for (const name of new Set(doubtful.map((each) => each.element))) {
      const [state, words] = verdicts.get(name) ?? [];
      say([name], state ?? "unknown", words ? `${words} ?` : "doubtful");
    }
    for (const box of this.#boxes) {
      const [state, words] = answer ? (verdicts.get(box.dataset.name) ?? []) : ["unknown", "unknown"];
      setAttribute(box, "data-state", state);
      box.querySelector(".verdict")?.remove();
      if (words) box.append(s("text.verdict", { x: 88, y: -4 }, words));
    }
  }

  affected() {
    return this.#boxes.filter((box) => box.dataset.state);
  }
}
