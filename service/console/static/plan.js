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

/** With maintenance there may be two lists of steps. The panel and the diagram show the same one, and only that. */
export const releasing = ({ answer, outAlready }) => Boolean(answer?.network?.release) && !outAlready;

export const shownSteps = (shown) => (releasing(shown) ? shown.answer.network.release.steps : (shown.answer?.plan ?? []));

/** `preview` is called with the number of steps to show as done, and `choose` with whether the equipment is out. */
export function plan(shown, preview, choose) {
  const { situation, answer, supposed } = shown,
    network = answer?.network;
  if (!network || !(answer.plan.length || answer.lost.length || network.release)) return [];
  const sheet = address("console/sheet", { scheme: answer.scheme, supposed: supposed && JSON.stringify(situation) });
  const option = (words, out) =>
    h("button", { "data-key": words, "aria-pressed": String(out !== releasing(shown)), onclick: () => choose(out) }, words);
  return [
    h(
      "h2",
      "Switching plan",
      (answer.plan.length || network.release) && h("a", { href: sheet, target: "_blank" }, "Sheet to print"),
    ),
    network.release &&
      h("div.stepper", "The equipment is:", option("Still in service", false), option("Out already", true)),
    releasing(shown) ? release(network.release) : restoration(shown, preview),
    network.isolation_points?.length &&
      h("div", "Lock out before work: ", names(network.isolation_points, "points")),
    h("p.quiet", [!releasing(shown) && network.proof?.text, network.checked].filter(Boolean).join(" ")),
    !releasing(shown) &&
      network.alternatives?.length &&
      folded(
        "alternatives",
        `Alternatives (${network.alternatives.length})`,
        network.alternatives.map((each) => h("p", each.text)),
      ),
  ];
}

const release = ({ possible, interrupted, steps, text }) => [
  h(possible && !interrupted.length ? "p" : "p.caution", text),
  steps.length &&
    h(
      "ol.steps",
      steps.map((step, at) => stepItem(step, at + 1, { "data-locate": step.switch })),
    ),
];

function restoration({ answer, done }, preview) {
  const { plan: steps, network } = answer,
    go = (words, to, disabled) => h("button", { "data-key": words, disabled, onclick: () => preview(to) }, words);
  return [
    network.release && h("p.caution", "By the switch positions it is still in service. These steps hold only if it is not."),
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
          steps.map((step, at) =>
            stepItem(step, at + 1, { "data-key": `step ${at + 1}`, onclick: () => preview(at + 1) }, done),
          ),
        )
      : h(
          "p",
          answer.suspects.length > 1
            ? "There is no step while all the likely causes remain. Narrow them first."
            : "There is nothing to switch.",
        ),
    answer.restored.length && h("p", h("strong", "Restores "), total(network.totals.restored)),
    leftOut(network),
  ];
}

/** `button` holds the attributes of its heading. */
function stepItem(step, number, button, done = 0) {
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
      button,
      h("span.number", String(number)),
      h("strong", `${verb(step)} ${step.switch}`),
      h("span.quiet", [step.kind, ...badges].join(", ")),
    ),
    step.label && step.label !== step.switch && h("p.label", step.label),
    h("p", step.reason),
    step.drops?.length && h("div.loss", "Drops: ", names(step.drops, `drops ${number}`, 8)),
    step.cautions.map((caution) => h("p.caution", caution)),
    doubts(step.doubtful),
  );
}

function leftOut({ left_out: reasons = {} }) {
  return Object.entries(LEFT_OUT).map(([reason, words]) => {
    const loads = Object.keys(reasons).filter((load) => reasons[load] === reason);
    return loads.length && h("div", h("strong.loss", "Stays dark"), ` (${words}): `, names(loads, reason));
  });
}
