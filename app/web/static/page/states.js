// What a part of the page shows while it loads, when it is empty and when it has failed.

import { fill, h } from "./dom.js";
import { address } from "./links.js";
import { failureTable } from "./tables.js";
import { count } from "./text.js";

export function announce(text) {
  document.getElementById("status").textContent = text;
}

/** A bar whose `follow` takes a job; with `cancel`, it offers to stop that job. */
export function loading(doing, cancel) {
  const [bar, note] = [h("progress", { "aria-label": doing }), h("span.quiet")];
  const stop = h("button.link", { type: "button", hidden: true }, "Cancel");
  const element = h(".loading", h("p", h("span", `${doing}…`), note, stop), bar);
  announce(`${doing}…`);
  element.follow = (job) => {
    const { done, total } = job.progress;
    if (total) Object.assign(bar, { max: total, value: done });
    if (job.status === "queued") note.textContent = "waiting for a worker";
    else if (total > 1) note.textContent = `${count(done)} of ${count(total)}`;
    else note.textContent = done ? `${count(done)} so far` : "";
    stop.hidden = !cancel;
    stop.onclick = () => cancel(job).catch((error) => (note.textContent = error.message));
  };
  return element;
}

export const empty = (title, ...advice) => h(".empty", h("strong", title), h("p", advice));

/** For a view that needs entries. Only a key that may import is sent to do so. */
export const noEntries = (title, { rights }, ...more) =>
  empty(title, rights === "read" ? "Your key may read no collection that has entries." : [h("a", { href: address(["browse"]) }, "Import a collection"), ", then come back."], more);

export function failed(error, retry) {
  // Anything but the service's refusal is a fault of this page.
  if (!error.title) console.error(error);
  announce("");
  return h(
    error.isCancelled ? ".stopped" : ".failed",
    { role: "alert" },
    h("strong", error.title ?? "This page has failed"),
    h("p", error.message),
    error.failures?.length > 1 && failureTable(error.failures),
    retry && h("button", { type: "button", onclick: retry }, error.resume ? "Resume the scan" : "Try again"),
  );
}

const latest = new WeakMap();

/** Fills `place` with what `make` gives, showing the wait and any failure. The last call wins. */
export async function load(place, doing, make, cancel) {
  const bar = loading(doing, cancel);
  latest.set(place, bar);
  fill(place, bar);
  try {
    const content = await make(bar.follow);
    if (latest.get(place) === bar) fill(place, content);
    if (document.getElementById("status").textContent === `${doing}…`) announce(`${doing}: done.`);
  } catch (error) {
    if (error.name === "AbortError" || latest.get(place) !== bar) return;
    const mayPass = !error.isFinal && ([0, 401, 429].includes(error.status) || error.status >= 500);
    const again = error.resume ? () => load(place, "Resuming", error.resume) : mayPass && (() => load(place, doing, make, cancel));
    fill(place, failed(error, again));
  }
}

/** A new element that loads its own content. */
export function later(doing, make, cancel) {
  const place = h("div");
  load(place, doing, make, cancel);
  return place;
}
