// Changing a situation that is only supposed. Each function gives a new situation, and none reaches the live one.

import { h } from "./dom.js";

const EQUIPMENT = ["component", "bus", "branch", "switch", "source"];
const HEALTH = ["failed", "maintenance", "working", "blocked"];
const POSITIONS = ["open", "closed", "tripped", "unknown"];
const WORDS = {
  failed: "has failed",
  maintenance: "is out for maintenance",
  working: "is known to work",
  blocked: "is blocked",
  observed: "has occurred",
  open: "is open",
  closed: "is closed",
  tripped: "has tripped",
  unknown: "has an unknown position",
};

/** Whether this is only how a switch of unknown position was last seen. */
const lastKnown = (situation, key, name) => ["open", "closed"].includes(key) && situation.unknown?.includes(name);

function without(situation, keys, name) {
  const changed = structuredClone(situation);
  // A switch that is supposed to stand otherwise may have been operated after the trip.
  if (keys.includes("open")) delete changed.switched_since_trip;
  for (const key of keys.filter((each) => changed[each])) {
    if (Array.isArray(changed[key])) changed[key] = changed[key].filter((each) => each !== name);
    else delete changed[key][name];
  }
  return changed;
}

/** What can be supposed of an element: the words for it, whether it is so already, and the situation after a click. */
export function choices(situation, { name, kind, trips }, normal) {
  const toggle = (words, key, rivals) => {
    const chosen = Boolean(situation[key]?.includes(name)) && !lastKnown(situation, key, name),
      rest = without(situation, rivals, name);
    return { words, chosen, after: chosen ? rest : { ...rest, [key]: [...(rest[key] ?? []), name] } };
  };
  const position = (words, key) => {
    const atRest = !POSITIONS.some((each) => situation[each]?.includes(name));
    return key === normal
      ? { words, chosen: atRest, after: without(situation, POSITIONS, name) }
      : toggle(words, key, POSITIONS);
  };
  const indicator = (words, passed) => {
    const chosen = situation.indicators?.[name] === passed,
      rest = without(situation, ["indicators"], name);
    return { words, chosen, after: chosen ? rest : { ...rest, indicators: { ...rest.indicators, [name]: passed } } };
  };
  return [
    kind === "switch" && [
      position("Open", "open"),
      position("Closed", "closed"),
      trips && position("Tripped", "tripped"),
      position("Unknown", "unknown"),
    ],
    EQUIPMENT.includes(kind) && [
      toggle("Failed", "failed", HEALTH),
      toggle("Maintenance", "maintenance", HEALTH),
      toggle("Working", "working", HEALTH),
    ],
    ["switch", "branch"].includes(kind) &&
      situation.tripped?.length && [indicator("Fault current passed", true), indicator("Did not pass", false)],
    kind === "event" && [toggle("Has occurred", "observed", ["observed"])],
    kind === "protection" && [toggle("Blocked", "blocked", HEALTH)],
  ]
    .filter(Boolean)
    .map((group) => group.filter(Boolean));
}

/** The panel that lists what is supposed, each with a way to take it back. */
export function assumed(situation, copyLive, suppose) {
  const chip = (key, name, words) =>
    h(
      "span.chip",
      `${name} ${words}`,
      h(
        "button",
        { "aria-label": `Take back: ${name} ${words}`, onclick: () => suppose(without(situation, [key], name)) },
        "×",
      ),
    );
  const chips = [
    ...Object.entries(WORDS).flatMap(([key, words]) =>
      (situation[key] ?? []).map((name) => chip(key, name, lastKnown(situation, key, name) ? `was last ${key}` : words)),
    ),
    ...Object.entries(situation.indicators ?? {}).map(([name, passed]) =>
      chip("indicators", name, passed ? "saw the fault current" : "saw no fault current"),
    ),
    ...Object.entries(situation.facts ?? {}).map(([name, value]) => chip("facts", name, `is ${value}`)),
  ];
  return [
    h("h2", "Supposed"),
    chips.length
      ? h("div.chips", chips)
      : h("p", "Nothing yet. Click a line, a switch or any other element, or find it by name."),
    Object.keys(situation.measured ?? {}).length &&
      h("p.quiet", "Loads are as they were measured when this was copied from live."),
    h(
      "div.stepper",
      "Start again from:",
      h("button", { onclick: () => suppose({}) }, "Normal state"),
      h("button", { onclick: copyLive }, "Live situation"),
    ),
  ];
}
