// The depositions that wait, one at a time and gravest first, to rule on from the keyboard.

import { entryPath } from "../page/api.js";
import { concernList } from "../page/concerns.js";
import { facts, fill, h, section } from "../page/dom.js";
import { address, entryLink, go, reference } from "../page/links.js";
import { recalledIndex, rememberIndex } from "../page/place.js";
import { announce, empty, later, load } from "../page/states.js";
import { count, counted, moment, sentence, written } from "../page/text.js";
import { decisionBar } from "../review/bar.js";
import { asJson, noteInput, reasonInput } from "../review/decisions.js";
import { evidence } from "../review/queue.js";
import { holdPath, reportAddress } from "./report.js";

function grounds(hold) {
  const comparing = (entry) => address(["compare"], { a: reference(hold), b: reference(entry) });
  const match = (entry) => h("li", h("span.tag.strong", "match"), h("span", h("span.quiet.id", `${entry.collection}/`), entryLink(entry), `: ${sentence(entry.summary)}`));
  return [
    h("p", h("strong.id", hold.target.id), " ", written(hold), hold.name && ` · ${hold.name}`),
    facts([["Sent to", hold.target.collection], ["Sent by", hold.depositor], ["Held since", moment(hold.held_at)], ["Refused as", hold.refused.join(", ")]]),
    hold.turned_away_as && h("p.caution", "The same file was turned away before, as ", h("a.id", { href: address(["holds", "turned_away"]) }, hold.turned_away_as), "."),
    concernList(hold.concerns, comparing),
    hold.warnings.map((warning) => h("p.quiet", sentence(warning))),
    hold.implausible.map((reason) => h("p.alarm", reason)),
    hold.matches.length > 0 && h("ul.concerns", { "aria-label": "Matches" }, hold.matches.map(match)),
    hold.withheld > 0 && h("p.caution", `It also resembles ${counted(hold.withheld, "entry", "entries")} that your key may not read.`),
  ];
}

async function besideItsEntry(api, hold, signal) {
  const sides = [hold, hold.beside];
  const compared = api.run("comparisons", {}, new URLSearchParams({ a_id: reference(hold), b_id: reference(hold.beside) }));
  const [comparison, ...entries] = await Promise.all([compared, ...sides.map((entry) => api.get(entryPath(entry)))]);
  // They stand above, with those about other entries.
  return evidence(api, [{ ...comparison, concerns: [] }, ...entries], signal);
}

export async function holdsView({ api, service, query }) {
  const [heading, place, said, reason, note] = [h("h1", "Held"), h("div"), h(".said", { role: "status" }), reasonInput(), noteInput()];
  const collections = query.getAll("collections");
  const drafts = new Map();
  let [at, total, hold, showing] = [recalledIndex("hold"), 0, null, new AbortController()];

  async function show(wanted) {
    if (hold) drafts.set(reference(hold), [reason.value, note.value]);
    showing.abort();
    [showing, hold] = [new AbortController(), null];
    const signal = AbortSignal.any([api.signal, showing.signal]);
    const fetch = (offset) => api.get("holds", { collections, offset, limit: 1 });
    await load(place, "Fetching the deposition", async () => {
      let page = await fetch(wanted);
      // Past the end, the queue returns to those that were passed over.
      at = page.holds.length ? wanted : 0;
      if (at !== wanted && page.total) page = await fetch(at);
      api.signal.throwIfAborted();
      [total, hold] = [page.total, page.holds[0] ?? null];
      [reason.value, note.value] = (hold && drafts.get(reference(hold))) ?? ["", ""];
      rememberIndex("hold", at);
      heading.textContent = hold ? `Deposition ${count(at + 1)} of ${count(total)} held` : "Held";
      if (!hold) return empty("Nothing waits for a ruling", "A deposit that names a collection to hold in keeps its doubtful structures here.");
      const shown = hold;
      return [grounds(hold), hold.beside && section(`Beside ${reference(hold.beside)}`, later("Comparing", () => besideItsEntry(api, shown, signal)))];
    });
    if (hold) announce(`${heading.textContent}: ${hold.target.id}.`);
    scrollTo(0, 0);
  }

  async function rule(decision) {
    const ruled = hold;
    try {
      const response = await api.send("PUT", `${holdPath(hold)}/ruling`, {}, asJson({ decision, reason: reason.value || null, note: note.value }));
      if (response.status === 202) await api.finish(await response.json());
      fill(said, h("span.id", ruled.target.id), decision === "admit" ? ` is admitted to ${ruled.target.collection}. ` : " is turned away. ", h("a", { href: reportAddress(ruled) }, "Its report"));
    } catch (error) {
      if (error.status !== 409) throw error;
      fill(said, h("p.caution", { role: "alert" }, error.message));
      // New grounds may have moved it up the queue, and the next key must not fall on another.
      const { holds } = await api.get("holds", { collections, limit: Math.min(at + 1, 1000) });
      const moved = holds.findIndex((each) => reference(each) === reference(ruled));
      if (moved >= 0) at = moved;
    }
    await show(at);
  }

  const isShown = () => Boolean(hold);
  const bar = decisionBar({
    signal: api.signal,
    mayDecide: service.rights !== "read",
    said,
    reason,
    note,
    deciding: [["A", "Admit", () => rule("admit"), isShown], ["X", "Turn away", () => rule("turn_away"), isShown]],
    moving: [
      ["P", "Report", async () => go(reportAddress(hold)), isShown],
      ["K", "Previous", () => show(at - 1), () => hold && at > 0],
      ["J", "Next", () => show(at + 1), () => hold && total > 1],
    ],
  });
  await bar.exclusively(() => show(at));
  const past = h("p.quiet", "Gravest first. ", h("a", { href: address(["holds", "admitted"]) }, "Those admitted"), " · ", h("a", { href: address(["holds", "turned_away"]) }, "Those turned away"));
  return h(".queue", h("header.titled", heading, past), place, bar);
}
