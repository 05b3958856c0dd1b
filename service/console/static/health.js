// How far the live picture can be trusted: the links, and the doubts.

import { clock, folded, h } from "./dom.js";

const LINK_STATES = {
  up: "● up",
  down: "✕ DOWN",
  absent: "✕ not connected",
  connecting: "… connecting",
  interrogating: "… reading the station",
};

const pill = (link) =>
  h(
    "span.pill",
    { "data-sound": link.state === "up" },
    `Link ${link.name || link.protocol} ${LINK_STATES[link.state] ?? link.state}`,
  );

export const pills = (live) =>
  live && (live.links.length ? live.links.map(pill) : h("span.pill", { "data-sound": true }, "○ No SCADA link"));

export function links(live) {
  const reasons = new Map();
  for (const doubt of live.doubtful) reasons.set(doubt.reason, [...(reasons.get(doubt.reason) ?? []), doubt.text]);
  return [
    h("h2", "Links and data"),
    live.links.map((link) =>
      h(
        "p",
        pill(link),
        h(
          "span.quiet",
          ` ${[link.protocol, link.since && `since ${clock(link.since)}`, link.detail].filter(Boolean).join(", ")}`,
        ),
      ),
    ),
    !live.links.length && h("p", "No SCADA link. Whatever has not been posted is taken to be normal."),
    [...reasons].map(([reason, texts]) =>
      h(
        "div.doubt",
        folded(
          reason,
          `${reason.replaceAll("_", " ")} (${texts.length.toLocaleString("en")})`,
          texts.slice(0, 200).map((text) => h("p", text)),
        ),
      ),
    ),
    h("p.quiet", `Answer of ${clock(live.time)}.`),
  ];
}
