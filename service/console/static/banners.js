// What must be seen before all else: a what-if, a loss of contact, and data that cannot be trusted.

import { clock, counted, h } from "./dom.js";

export function banners({ live, whatIf, contact, trouble }, goLive, dismissTrouble) {
  const news = whatIf && live?.incidents.find((each) => !whatIf.known.includes(each.id + each.updated));
  const doubtful = !whatIf && contact && live?.doubtful.length;
  return [
    whatIf &&
      h(
        "p.banner.what-if",
        h("strong", "WHAT IF."),
        " This is not the live network. Nothing that you do here reaches it.",
      ),
    news &&
      h(
        "p.banner.alarm",
        h("strong", `Live, ${clock(news.updated)}: `),
        news.text,
        " ",
        h("button", { onclick: goLive }, "Back to live"),
      ),
    !contact &&
      h(
        "p.banner.alarm",
        h("strong", "No contact with the service."),
        live && !whatIf && ` The panels show the answer of ${clock(live.time)}, which may no longer hold.`,
        " Trying again.",
      ),
    !whatIf &&
      live?.error &&
      h("p.banner.alarm", h("strong", live.answer ? "The advice holds, but " : "There is no advice: "), live.error),
    doubtful &&
      h(
        "p.banner.doubtful",
        h("strong", live.stale ? "Stale data. " : "Doubtful data. "),
        `${live.doubtful[0].text}.`,
        live.doubtful.length > 1 && ` ${counted(live.doubtful.length - 1, "other doubt")}: see Links and data.`,
      ),
    trouble && h("p.banner.alarm", trouble, " ", h("button", { onclick: dismissTrouble }, "Dismiss")),
  ];
}
