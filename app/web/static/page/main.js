// Shows the view that the address names.

import { cellsView } from "../browse/cells.js";
import { collectionView } from "../browse/collection.js";
import { collectionsView } from "../browse/collections.js";
import { entryView } from "../browse/entry.js";
import { importView } from "../browse/importing.js";
import { checkView } from "../check/form.js";
import { resultView } from "../check/result.js";
import { compareView } from "../compare/view.js";
import { decisionsView, historyView } from "../history/view.js";
import { holdsView } from "../holds/queue.js";
import { reportView, ruledView } from "../holds/report.js";
import { mapsView, storedMapView } from "../maps/view.js";
import { queueView } from "../review/queue.js";
import { scanView } from "../review/scan.js";
import { Api, Problem } from "./api.js";
import { offerToForget } from "./key.js";
import { keepScroll } from "./place.js";
import { load } from "./states.js";

// By the first part of the address, then by how many parts follow it.
const VIEWS = new Map([
  ["check", [checkView, resultView, resultView]],
  ["cells", [cellsView]],
  ["compare", [compareView, compareView]],
  ["browse", [collectionsView, collectionView, entryView]],
  ["imports", [null, null, importView]],
  ["scans", [null, scanView, queueView]],
  ["holds", [holdsView, ruledView, reportView]],
  ["maps", [mapsView, storedMapView]],
  ["history", [historyView, decisionsView]],
]);
const TAB_OF = { imports: "browse", scans: "history" };
const DOING = { check: "Checking", imports: "Importing", maps: "Mapping", scans: "Scanning" };
/** Buttons that are meant to be pressed in quick succession. */
const STEPPERS = ".pager *, .zooms *, [aria-keyshortcuts=J], [aria-keyshortcuts=K]";

const main = document.querySelector("main");
let visit = new AbortController();

function decoded(part) {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

async function show(event) {
  visit.abort();
  visit = new AbortController();
  const api = new Api(visit.signal);
  const [path, search] = location.hash.slice(2).split("?");
  const [name = "check", ...parts] = path.split("/").filter(Boolean).map(decoded);
  const view = VIEWS.get(name)?.[parts.length];
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.hash === `#/${TAB_OF[name] ?? name}` ? "page" : null;
  }
  const make = async (follow) => {
    const detail = "There is nothing at this address. Choose a view above.";
    if (!view) throw new Problem({ title: "Not found", detail });
    const service = await api.get("service");
    return view({ api, service, parts, query: new URLSearchParams(search), follow });
  };
  await load(main, (parts.length && DOING[name]) || "Loading", make, api.cancel);
  if (api.signal.aborted) return;
  document.title = [main.querySelector("h1")?.textContent, "xtalike"].filter(Boolean).join(" · ");
  if (event) main.focus({ preventScroll: true });
  keepScroll(main, api.signal);
}

// A file dropped beside its zone would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
// A double click is one click, even if the first has already brought another button under the pointer.
const dropRepeat = (event) => {
  const button = event.target.closest("button");
  if (event.detail < 2 || !button || button.matches(STEPPERS)) return;
  event.preventDefault();
  event.stopPropagation();
};
addEventListener("click", dropRepeat, { capture: true });
addEventListener("hashchange", show);
document.getElementById("skip").onclick = () => main.focus();
offerToForget(document.getElementById("forget"));
show();
