// The switching plan, whose steps can be tried one by one on the diagram.

import { folded, h } from "./dom.js";
import { doubts, names, total } from "./panels.js";
import { address } from "./server.js";

const LEFT_OUT = {
  isolated: "inside the isolated zone",
  "no path": "no way to a source",
  limits: "no room within the ratings",
};

function verb({ kind, action, purpose }) {
  if (kind === "source") return action === "open" ? "Have switched off:" : "Have switched on:";
  if (purpose === "confirm") return "Check open:";
  return action === "open" ? "Open" : "Close";
}

/** `preview` is called with the number of steps to show as done. */
export function plan({ situation, answer, done, supposed }, preview) {
  const network = answer?.network;
  if (!network || !(answer.plan.length || answer.lost.length || network.release)) return [];
  const steps = answer.plan,
    go = (words, to, disabled) => h("button", { "data-key": words, disabled, onclick: () => preview(to) }, words);
  const sheet = address("console/sheet", { scheme: answer.scheme, supposed: supposed && JSON.stringify(situation) });
  return [
    h(
      "h2",
      "Switching plan",
      (steps.length || network.release) && h("a", { href: sheet, target: "_blank" }, "Sheet to print"),
    ),
    network.release && [
      h("h3", "If the equipment is still in service"),
      h("p", network.release.text),
      sequence(network.release.steps),
      h("h3", "If it is out already"),
    ],
    steps.length &&
      h(
        "div.stepper",
        "Preview:",
        go("Now", 0, !done),
        go("‹ Back", done - 1, !done),
        go("Next ›", done + 1, done === steps.length),
      ),
    steps.length
      ? h(
          "ol.steps",
          steps.map((step, at) => stepItem(step, at + 1, done, preview)),
        )
      : h(
          "p",
          answer.suspects.length > 1
            ? "There is no step while all the likely causes remain. Narrow them first."
            : "There is nothing to switch.",
        ),
    answer.restored.length && h("p", h("strong", "Restores "), total(network.totals.restored)),
    leftOut(network),
    network.isolation_points?.length && h("div", "Lock out before work: ", names(network.isolation_points, "points")),
    h("p.quiet", [network.proof?.text, network.checked].filter(Boolean).join(" ")),
    network.alternatives?.length &&
      folded(
        "alternatives",
        `Alternatives (${network.alternatives.length})`,
        network.alternatives.map((each) => h("p", each.text)),
      ),
  ];
}

function stepItem(step, number, done, preview) {
  const badges = [
    step.remote ? "remote" : "by hand",
    step.shed && "sheds load",
    step.parallel && "brief parallel",
    step.brief_overload && "brief overload",
  ].filter(Boolean);
  return h(
    "li",
    { "aria-current": number === done && "step" },
    h(
      "button.step",
      { "data-key": `step ${number}`, onclick: () => preview(number) },
      h("span.number", String(number)),
      h("strong", `${verb(step)} ${step.switch}`),
      h("span.quiet", [step.kind, ...badges].join(", ")),
    ),
    h("p", step.reason),
    step.drops?.length && h("div.loss", "Drops: ", names(step.drops, `drops ${number}`, 8)),
    step.cautions.map((caution) => h("p.caution", caution)),
    doubts(step.doubtful),
  );
}

const sequence = (steps) =>
  steps.length &&
  h(
    "ol",
    steps.map((step) =>
      h(
        "li",
        h("strong", `${verb(step)} ${step.switch}. `),
        step.reason,
        step.cautions?.map((caution) => h("p.caution", caution)),
      ),
    ),
  );

function leftOut({ left_out: reasons = {} }) {
  return Object.entries(LEFT_OUT).map(([reason, words]) => {
    const loads = Object.keys(reasons).filter((load) => reasons[load] === reason);
    return loads.length && h("div", h("strong.loss", "Stays dark"), ` (${words}): `, names(loads, reason));
  });
}
