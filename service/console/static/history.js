// The chart of the highest risk over time.

import { clock, counted, h, number, s } from "./dom.js";

const WIDTH = 380,
  HEIGHT = 104,
  LEFT = 52,
  TOP = 8,
  FLOOR = 84;

/** The highest risk of each answer, on a logarithmic axis. An answer that lists no risk lies on the floor. */
export function history({ history: records }) {
  const points = records.map((record) => {
    const [name, risk] = Object.entries(record.risk).sort((one, other) => other[1] - one[1])[0] ?? [];
    return { ...record, name, risk: record.lost_count ? 1 : risk, at: Date.parse(record.time) };
  });
  if (!points.length) return [h("h2", "Highest risk over time"), h("p.quiet", "No answer has been recorded yet.")];
  const decades = Math.ceil(-Math.log10(Math.min(0.1, ...points.map((point) => point.risk || 1)))) + 1;
  const start = points[0].at,
    end = Math.max(Date.now(), points.at(-1).at + (points.at(-1).at - start) / 8, start + 1000);
  const x = (at) => LEFT + ((at - start) / (end - start)) * (WIDTH - LEFT - 6);
  const y = (risk) => (risk ? TOP - (Math.log10(risk) / decades) * (FLOOR - TOP) : FLOOR);
  const ticks = [...new Set([0, Math.floor(decades / 2), decades - 1])].filter(
    (power) => decades < 6 || power < decades - 1,
  );
  const stretch = (point, at) => {
    const joined = at && !unknown(points[at - 1]);
    const until = at + 1 < points.length ? x(points[at + 1].at) : WIDTH;
    return unknown(point) ? "" : `${joined ? "V" : `M${x(point.at)} `}${y(point.risk)}H${until}`;
  };
  return [
    h("h2", "Highest risk over time"),
    s(
      "svg.history",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Now: ${told(points.at(-1))}` },
      [
        ...ticks.map((power) => [y(10 ** -power), power > 2 ? `1e-${power}` : String(1 / 10 ** power)]),
        [FLOOR, "normal"],
      ].map(([level, words]) => [
        s("path.grid", { d: `M${LEFT} ${level}H${WIDTH}` }),
        s("text", { x: LEFT - 7, y: level + 4, "text-anchor": "end" }, words),
      ]),
      s("path.curve", { d: points.map(stretch).join("") }),
      points.map((point) =>
        s(
          `circle.${point.doubtful ? "doubtful" : point.lost_count ? "lost" : "sound"}`,
          { cx: x(point.at), cy: y(point.risk), r: 3.5 },
          s("title", `${clock(point.time)}: ${told(point)}`),
        ),
      ),
      s("text", { x: LEFT, y: HEIGHT - 2 }, clock(start)),
      s("text", { x: WIDTH, y: HEIGHT - 2, "text-anchor": "end" }, "now"),
    ),
    h("p.quiet", `Now: ${told(points.at(-1))}.`),
  ];
}

/** With doubtful data, that no risk is listed does not mean that all is normal. */
const unknown = ({ risk, doubtful }) => doubtful && risk === undefined;

function told({ lost_count: lost, name, risk, doubtful }) {
  if (unknown({ risk, doubtful })) return "not known, as the data are doubtful";
  const words = lost
    ? `${counted(lost, "load")} without supply`
    : name
      ? `${name}, ${number(risk)}`
      : "no raised risk is listed";
  return words + (doubtful ? " (doubtful data)" : "");
}
