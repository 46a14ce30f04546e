// The depositions that were ruled on, and one's report for its depositor.

import { Problem } from "../page/api.js";
import { collectionBoxes, form } from "../page/controls.js";
import { h } from "../page/dom.js";
import { address, go, reference, trail } from "../page/links.js";
import { fetchedPages } from "../page/paging.js";
import { empty, load } from "../page/states.js";
import { table } from "../page/tables.js";
import { moment, written } from "../page/text.js";

const RULED = new Map([["admitted", "Admitted"], ["turned_away", "Turned away"]]);
const TO_QUEUE = ["Held", address(["holds"])];

export const holdPath = ({ collection, id }) => `holds/${encodeURIComponent(collection)}/${encodeURIComponent(id)}`;
export const reportAddress = ({ collection, id }, options) => address(["holds", collection, id], options);

export function ruledView({ api, parts: [status] }) {
  if (!RULED.has(status)) throw new Problem({ title: "Not found", detail: "A deposition is admitted or turned away." });
  const columns = [
    ["Deposition", (hold) => [h("span.id", reference(hold)), h("small", written(hold), `, for ${reference(hold.target)}`)], "subject"],
    ["Ruling", (hold) => [[hold.reason, hold.reviewer, moment(hold.decided_at)].filter(Boolean).join(" · "), hold.note && h("p.written", hold.note)]],
    ["", (hold) => h("a", { href: reportAddress(hold), "aria-label": `Report on ${hold.id}` }, "Report"), "action"],
  ];
  const show = (holds) => (holds.length ? h(".stacked", table(RULED.get(status), columns, holds)) : empty("None yet"));
  return [trail(TO_QUEUE), h("header.lead", h("h1", RULED.get(status))), fetchedPages({ what: "holds", size: 20, fetch: (page) => api.get("holds", { status, ...page }), show })];
}

export async function reportView({ api, parts: [collection, id], query }) {
  const [path, disclose, outcome] = [holdPath({ collection, id }), query.getAll("disclose"), h("div")];
  const [text, collections] = await Promise.all([api.send("GET", `${path}/report`, { disclose }).then((response) => response.text()), api.collections()]);
  const saving = (name, part, options) => () => load(outcome, "Downloading", () => api.download(name, `${path}/${part}`, options));
  const choose = (values) => go(reportAddress({ collection, id }, { disclose: values.getAll("collections") }));
  const choice = form("stack", choose, collectionBoxes("Name the entries of", collections, ({ name }) => disclose.includes(name)), h(".actions", h("button", "Write it again")));
  return [
    trail(TO_QUEUE),
    h("header.lead", h("h1", "Report for the depositor")),
    h("pre.depositor", text),
    h(".actions", h("button", { onclick: () => print() }, "Print"), h("button", { onclick: saving(`${id}.txt`, "report", { disclose }) }, "Download as text"), h("button", { onclick: saving(`${id}.cif`, "cif") }, "Download the deposited file")),
    outcome,
    h("details.unprinted", h("summary", "It names only entries that every key may read, unless you choose others"), choice),
  ];
}
