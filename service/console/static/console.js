// The console: it holds the live state and the what-if, and shows one of them.

import { banners } from "./banners.js";
import { Board } from "./board.js";
import { closeCard, openCard } from "./card.js";
import { byId, fill, h } from "./dom.js";
import * as health from "./health.js";
import { history } from "./history.js";
import * as panels from "./panels.js";
import { plan, releasing } from "./plan.js";
import { address, follow, get, post } from "./server.js";
import { assumed, choices } from "./whatif.js";

const REBUILD_CHECK_MS = 3000;
// How each new plan is shown at first.
const START = { done: 0, outAlready: false };

const state = {
  scheme: "",
  mayWrite: false,
  live: null,
  contact: true,
  // In a what-if: its situation and answer, and the live incidents that were known when it began.
  whatIf: null,
  // How many steps of the plan the diagram shows as done.
  done: 0,
  // Whether the dispatcher has chosen the steps for equipment that is out already.
  outAlready: false,
  trouble: "",
};
const board = new Board(
  (name, event) => (name ? pick(name, { x: event.clientX, y: event.clientY }).catch(complain) : dismiss()),
  complain,
);
const drawn = new Map();
let questions = 0;

/** The suspects that the live situation lists as failed, though nobody has seen them fail. */
const presumed = (live) => (live?.doubtful ?? []).filter((each) => each.reason === "presumed").map((each) => each.element);

function shown() {
  const { live, whatIf, done, contact, outAlready } = state;
  const nothing = { situation: {}, answer: null, tripped: [], presumed: [], doubtful: [], incidents: [] };
  if (whatIf) return { ...nothing, ...whatIf, done, outAlready, supposed: true };
  return { ...nothing, ...live, presumed: presumed(live), done: contact ? done : 0, outAlready };
}

function render() {
  const now = shown(),
    { live, whatIf, contact } = state;
  const acknowledge = state.mayWrite && contact && !whatIf && acknowledgeIt;
  document.body.dataset.mode = whatIf ? "what-if" : contact ? "live" : "lost";
  byId("live").setAttribute("aria-pressed", !whatIf);
  byId("what-if").setAttribute("aria-pressed", Boolean(whatIf));
  const alarms = live?.incidents.filter((each) => !each.acknowledged && !each.ended).length;
  document.title = `${alarms ? `(${alarms}) ` : ""}${whatIf ? "What if: " : ""}${state.scheme} · gridsage`;
  show(
    "banners",
    banners(state, goLive, () => change({ trouble: "" })),
  );
  show("health", contact && health.pills(live));
  show("preview", now.done && `Preview only: after step ${now.done} of ${now.answer.plan.length}`);
  show(
    "steps-shown",
    now.answer?.network?.release &&
      `Steps for equipment that is ${releasing(now) ? "still in service" : "out already"}`,
  );
  byId("board").classList.toggle("previewing", now.done > 0);
  if (drawn.get("assumed") !== whatIf) fill(byId("assumed"), whatIf && assumed(whatIf.situation, startWhatIf, suppose));
  drawn.set("assumed", whatIf);
  show("plan", plan(now, preview, (outAlready) => change({ outAlready, done: 0 })));
  for (const id of ["happened", "advice", "suspects", "corrections", "risks", "notes", "earlier", "next"])
    show(id, panels[id](now, acknowledge));
  show("history", live && !whatIf && history(live));
  show("links", live && !whatIf && contact && health.links(live));
  // Out of contact, the last answer stays to be read, but the diagram must not pass for the present.
  board.paint(whatIf || contact ? now : { ...now, answer: null });
}

/** Redraw a panel only if it has changed, so that a click or a selection in it is not lost to a new measurement. */
function show(id, content) {
  const fresh = h("div", content),
    key = fresh.innerHTML + [...fresh.querySelectorAll("[data-key]")].map((each) => each.dataset.key);
  if (drawn.get(id) !== key) fill(byId(id), [...fresh.childNodes]);
  drawn.set(id, key);
}

function change(parts) {
  Object.assign(state, parts);
  render();
}

function complain(error) {
  change({ trouble: `That did not work: ${error.message}` });
}

function dismiss() {
  closeCard();
  board.select(undefined);
}

function preview(done) {
  change({ done });
  if (done) board.locate(shown().answer.plan[done - 1].switch).catch(complain);
  else board.select(undefined);
}

function acknowledgeIt(id) {
  post("api/acknowledgements", { scheme: state.scheme, id }).catch(complain);
}

/** A suspect stays out of every plan until someone vouches for it. */
const vouch = (element, words, event) =>
  action(`Record as ${words}`, async () => {
    if (!confirm(`Record that ${element} is ${words}? Plans may then energise it.`)) return;
    await post("api/events", { scheme: state.scheme, events: [{ element, ...event }] });
  });

function goLive() {
  questions++;
  dismiss();
  change({ whatIf: null, ...START, trouble: "" });
}

/** Ask about a situation, and show it as a what-if. One that is refused leaves the last one standing. */
async function suppose(situation) {
  const question = ++questions,
    known = state.whatIf?.known ?? state.live?.incidents.map((each) => each.id + each.updated) ?? [];
  dismiss();
  document.body.classList.add("asking");
  try {
    const answer = await post("api/ask", { ...situation, scheme: state.scheme });
    if (question === questions) change({ whatIf: { situation, answer, known }, ...START, trouble: "" });
  } catch (error) {
    if (question === questions) complain(error);
  } finally {
    document.body.classList.remove("asking");
  }
}

const startWhatIf = () => suppose(state.live?.answer ? state.live.situation : {});

/** A button on an element's card. */
function action(words, task) {
  const onclick = () => {
    dismiss();
    task().catch(complain);
  };
  return h("button", { onclick }, words);
}

async function pick(name, near) {
  const [element] = await get("console/elements", { scheme: state.scheme, text: name });
  if (element?.name !== name) return;
  const { words, normal } = board.stateOf(name),
    { whatIf, scheme } = state;
  const groups = choices(whatIf?.situation ?? {}, element, normal);
  const vouches = !whatIf && state.mayWrite && presumed(state.live).includes(name);
  const extra = [
    !whatIf && groups.length && action("What if…", () => startWhatIf().then(() => pick(name, near))),
    vouches && vouch(name, "sound", { kind: "working", value: true }),
    vouches && vouch(name, "mended", { kind: "failed", value: false }),
    element.kind === "event" && action("Draw its tree", () => board.load(scheme, `tree:${name}`)),
  ];
  board.select(name);
  openCard({ scheme, element, state: words, groups: whatIf ? groups : [], extra, near, choose: suppose });
}

async function find(text) {
  const [element] = await get("console/elements", { scheme: state.scheme, text });
  if (!element) throw new Error(`the scheme has no name or label with “${text}”`);
  const box = ((await board.locate(element.name)) ?? byId("find")).getBoundingClientRect();
  await pick(element.name, { x: box.left + box.width / 2, y: box.bottom });
}

function receive(live) {
  const steps = (each) => JSON.stringify(each?.answer?.plan.map((step) => [step.action, step.switch]));
  const changed =
    !state.whatIf && (steps(live) !== steps(state.live) || live.incidents[0]?.updated !== state.live?.incidents[0]?.updated);
  change({ live, contact: true, ...(changed && START) });
}

async function noticeRebuild() {
  if (!board.drawing) return;
  const { revision, picture, around } = board.drawing;
  if (revision === (await get("console/revision", { scheme: state.scheme }))) return;
  await board.load(state.scheme, picture, around).catch(() => board.load(state.scheme));
  if (state.whatIf) await suppose(state.whatIf.situation);
}

function listen() {
  byId("scheme").onchange = (event) => location.assign(address("./", { scheme: event.target.value }));
  byId("live").onclick = goLive;
  byId("what-if").onclick = () => state.whatIf || startWhatIf();
  byId("finder").onsubmit = (event) => {
    event.preventDefault();
    find(byId("find").value.trim()).catch(complain);
  };
  byId("find").oninput = async ({ target: { value } }) => {
    const found = await get("console/elements", { scheme: state.scheme, text: value, most: 20 }).catch(() => []);
    if (value === byId("find").value)
      byId("found").replaceChildren(...found.map((each) => h("option", { value: each.name }, each.label)));
  };
  byId("panels").onclick = (event) => {
    const name = event.target.closest("[data-locate]")?.dataset.locate;
    if (name)
      board
        .locate(name)
        .then((element) => element || pick(name, { x: event.clientX, y: event.clientY }))
        .catch(complain);
  };
  addEventListener("keydown", (event) => event.key === "Escape" && dismiss());
  // A failure here means a loss of contact, which the stream reports.
  setInterval(() => noticeRebuild().catch(() => {}), REBUILD_CHECK_MS);
}

async function start() {
  const [status, schemes] = await Promise.all([get("api/status"), get("api/schemes")]);
  state.scheme = new URLSearchParams(location.search).get("scheme") ?? status.live_schemes[0] ?? schemes[0]?.name ?? "";
  state.mayWrite = status.right === "write";
  const option = ({ name, title }) =>
    h("option", { value: name, selected: name === state.scheme }, title && title !== name ? `${name}: ${title}` : name);
  byId("scheme").append(...schemes.map(option));
  byId("browse").href = address("console/browse", { scheme: state.scheme });
  listen();
  // Advice must not wait for the drawing, or fail with it.
  follow(state.scheme, receive, () => change({ contact: false }));
  render();
  await board.load(state.scheme);
}

start().catch(complain);
