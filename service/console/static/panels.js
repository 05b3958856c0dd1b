// What an answer says, a panel for each question that a dispatcher has.

import { bounded, byId, clock, counted, firstOf, folded, h, number, power } from "./dom.js";

const GIVEN = {
  failed: "Failed",
  maintenance: "Out for maintenance",
  blocked: "Blocked",
  observed: "Observed",
  open: "Open",
  closed: "Closed",
  unknown: "Position not known",
};
const LAST_KNOWN = { open: "Of those, last seen open", closed: "Of those, last seen closed" };

/** A name that leads to its place on the drawing. */
export const named = (name) => h("button.name", { "data-locate": name }, name);

export function names(list, key, most = 14) {
  const joined = (some) => some.map((name, at) => [h("span.listed", named(name), at < some.length - 1 && ","), " "]);
  return [
    joined(list.slice(0, most)),
    list.length > most && folded(key, `${list.length - most} more`, joined(list.slice(most, 1000))),
  ];
}

export const total = ({ loads, power: kW, customers }) =>
  `${counted(loads, "load")}, ${power(kW)}, ${counted(customers, "customer")}`;
export const doubts = (list) => list?.length && h("p.doubt", h("strong", "Doubtful data: "), list.join(" "));
const reasons = (key, steps) =>
  steps.length &&
  folded(
    key,
    "Why",
    h(
      "ol.why",
      steps.map((step) => h("li", step.text)),
    ),
  );

export function happened({ situation, answer, tripped, presumed, incidents }, acknowledge) {
  if (!answer) return [];
  const unknown = new Set(situation.unknown);
  const listedApart = { failed: presumed, open: [...unknown, ...tripped], closed: [...unknown] };
  const known = (key) => (situation[key] ?? []).filter((name) => !listedApart[key]?.includes(name));
  const lists = [
    ["Tripped", [...new Set([...answer.tripped, ...tripped])]],
    ["Presumed faulty", presumed],
    ...Object.entries(GIVEN).map(([key, title]) => [title, known(key)]),
    ...Object.entries(LAST_KNOWN).map(([key, title]) => [
      title,
      (situation[key] ?? []).filter((name) => unknown.has(name)),
    ]),
  ];
  const ifOut = answer.network?.release ? ", if it is out already" : "";
  lists.push(["Occurred", answer.occurred], [ifOut ? "Then without supply" : "Without supply", answer.lost]);
  const rows = lists
    .filter(([, list]) => list.length)
    .map(([title, list]) => [h("dt", title), h("dd", names(list, title))]);
  const current = incidents.filter((each, at) => !each.ended && (!at || !each.acknowledged));
  return [
    h("h2", "What happened"),
    firstOf(
      "incidents",
      current.map((each) => incident(each, acknowledge)),
      2,
    ),
    answer.lost.length && answer.network && h("p.loss", `Lost${ifOut}: ${total(answer.network.totals.lost)}`),
    rows.length ? h("dl", rows) : h("p.quiet", "Nothing abnormal is known."),
    (answer.plan.length || answer.suspects.length) && urgent(answer.advice),
    reasons("why", answer.why),
  ];
}

/** A long plan can push the advice out of sight. */
function urgent(list) {
  const count = (priority) => list.filter((each) => each.priority === priority && !each.acknowledged).length;
  const counts = ["critical", "high"]
    .filter(count)
    .map((priority) => h(`span.${priority}`, h("span.priority", `${count(priority)} ${priority} `)));
  return (
    counts.length &&
    h("p", h("button.name", { onclick: () => byId("advice").scrollIntoView() }, "Advice below"), ": ", counts)
  );
}

export function earlier({ incidents }, acknowledge) {
  const past = incidents.filter((each, at) => each.ended || (at && each.acknowledged));
  return (
    past.length && [
      h("h2", "Earlier incidents"),
      firstOf(
        "earlier",
        past.map((each) => incident(each, acknowledge)),
        2,
      ),
    ]
  );
}

function incident(each, acknowledge) {
  const span = [each.started, each.ended].filter(Boolean).map(clock).join(" to ");
  const pressing = each.acknowledged || each.kind === "switching" ? "" : ".pressing";
  return h(
    `article.incident${pressing}`,
    h("header", h("span", `${span} · ${counted(each.event_count, "event")}`), seen(each, acknowledge)),
    h("p", each.text),
  );
}

function seen({ id, acknowledged }, acknowledge) {
  if (acknowledged) return h("span.seen", `✓ ${acknowledged.by || "acknowledged"} ${clock(acknowledged.time)}`);
  return acknowledge && id && h("button", { "data-key": id, onclick: () => acknowledge(id) }, "Acknowledge");
}

export function advice({ answer }, acknowledge) {
  const cards = (answer?.advice ?? []).map((each) => {
    const key = each.rule + each.text;
    return h(
      `article.advice.${each.priority}${each.acknowledged ? ".acknowledged" : ""}`,
      h("header", h("span.priority", each.priority), seen(each, acknowledge)),
      h("p", each.text),
      each.steps.length &&
        h(
          "ol",
          each.steps.map((step) => h("li", step)),
        ),
      doubts(each.doubtful),
      each.clause && h("blockquote", each.clause),
      h("p.quiet.source", [each.source, `rule ${each.rule}`].filter(Boolean).join(" · ")),
      reasons(key, each.why),
    );
  });
  return cards.length && [h("h2", "Advice"), firstOf("advice", cards, 12)];
}

export function suspects({ answer }) {
  const row = ({ component, probability }) =>
    h("div.share", named(component), h("meter", { value: probability }), h("span", number(probability)));
  return (
    answer?.suspects.length && [
      h("h2", "Likely causes", h("span.aside", "probability")),
      firstOf("suspects", answer.suspects.slice(0, 200).map(row)),
      answer.suspects.length > 200 && h("p.quiet", `The likeliest 200 of ${answer.suspects.length}.`),
      answer.network?.checks?.map((check) => h("p", check.text)),
    ]
  );
}

export function corrections({ answer }) {
  const { overloads = [], corrections: actions = [], cost } = answer?.network ?? {};
  const lines = [
    ...overloads.map((each) => h("p.loss", each.text)),
    ...[...actions.filter((each) => !each.planned), cost].map((each) => each && h("p", each.text)),
  ];
  return lines.some(Boolean) && [h("h2", "Limits and cost"), lines];
}

export function risks({ answer }) {
  const alike = new Map();
  for (const [name, risk] of Object.entries(answer?.risk ?? {}).sort((one, other) => other[1] - one[1])) {
    const { low, high, normal, method } = answer.risk_detail[name],
      certain = low === 1;
    const remarks = certain
      ? []
      : [
          low < high && `range ${number(low)} to ${number(high)}`,
          normal !== null && number(normal) !== number(risk) && `normally ${number(normal)}`,
          method,
        ];
    const key = JSON.stringify([certain ? "certain" : bounded(risk, method), remarks.filter(Boolean).join("; ")]);
    if (!alike.has(key)) alike.set(key, []);
    alike.get(key).push(name);
  }
  const rows = [...alike].slice(0, 200).map(([key, list]) => {
    const [figure, remarks] = JSON.parse(key);
    return h("div.risk", h("div", names(list, key, 8)), h("strong", figure), h("small.quiet", remarks));
  });
  const single = Object.keys(answer?.network?.one_supply ?? {});
  const safeties = Object.values(answer?.protections ?? {}).map((each) => h("p", each.text));
  return (
    (rows.length || single.length || safeties.length) && [
      h("h2", "Risk", h("span.aside", "probability of being down")),
      firstOf("risks", rows, 4),
      safeties,
      single.length && h("div", "One more failure would cut off: ", names(single, "single")),
    ]
  );
}

export function next({ answer }) {
  if (!answer) return [];
  const list = (entries) =>
    h(
      "ol",
      entries.map((each) => h("li", { "data-locate": each.component }, each.text)),
    );
  const { failures = [], repairs = [] } = answer.next;
  return [
    h("h2", answer.plan.length ? "Worst next failures, after the plan" : "Worst next failures"),
    failures.length ? list(failures) : h("p.quiet", "None are listed for this situation."),
    repairs.length && [h("h2", "Repairs that help most"), list(repairs)],
  ];
}

export const notes = ({ answer }) =>
  answer?.notes.length && [h("h2", "Notes"), answer.notes.map((note) => h("p", note))];
