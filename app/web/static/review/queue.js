// A scan's pairs one at a time, to decide on from the keyboard.

import { confirmDeletion, deleteEntry } from "../browse/entry.js";
import { relationLead } from "../compare/relation.js";
import { structures, withAtoms } from "../compare/structures.js";
import { entryPath, Problem } from "../page/api.js";
import { changeNote } from "../page/changes.js";
import { facts, fill, h } from "../page/dom.js";
import { address, reference, trail } from "../page/links.js";
import { recalledIndex, rememberIndex } from "../page/place.js";
import { announce, empty, later, load } from "../page/states.js";
import { count, day, length, sentence } from "../page/text.js";
import { decisionBar } from "./bar.js";
import { decide, decideGroup, noteInput, reasonInput, recordList, recordsOf, stands, takeBack } from "./decisions.js";
import { asOptions, comparisonOptions, flagTags, measureOf, scanPath, siftingOf, siftingText, STATES, stateTag } from "./pairs.js";

const nameOf = ({ a, b }) => JSON.stringify([reference(a), reference(b)]);

/** Compares pairs, and can start on the next while this one is looked at. */
function comparer(api, parameters) {
  let ahead = {};
  const start = ({ a, b }) =>
    Promise.all([
      api.run("comparisons", comparisonOptions(parameters), new URLSearchParams({ a_id: reference(a), b_id: reference(b) })),
      ...[a, b].map((entry) => api.get(entryPath(entry))),
    ]);
  return {
    prepare(pair) {
      ahead = { name: nameOf(pair), answers: start(pair) };
      // It is reported if the pair is reached.
      ahead.answers.catch(() => {});
    },
    forget: () => (ahead = {}),
    of(pair) {
      const { name, answers } = ahead;
      ahead = {};
      return name === nameOf(pair) ? answers : start(pair);
    },
  };
}

/** A comparison of two entries, with `remove` if they may be deleted from there. */
export function evidence(api, [comparison, ...entries], signal, remove) {
  const more = (entry) => [
    facts([["Database code", entry.database_code], ["File", h("span.id", entry.file)], ["Added", day(entry.added_at)], ...Object.entries(entry.properties)]),
    remove && h("button.link.danger", { onclick: () => remove(entry), "aria-label": `Delete ${entry.id}` }, "Delete this entry…"),
  ];
  const sides = entries.map((entry, n) => withAtoms(api, { key: "ab"[n], entry, more: () => more(entry) }));
  const { relation_summary: related, summary } = comparison;
  return [relationLead(comparison), related && related !== summary && h("p.note", sentence(summary)), structures(sides, comparison, signal)];
}

export async function queueView({ api, service, parts: [id, last], query, follow }) {
  if (last !== "review") throw new Problem({ title: "Not found", detail: "A scan has no such part." });
  const { parameters } = (await api.job("scan", id, follow)).result;
  const sifting = siftingOf(query);
  const [options, mayDecide, compared] = [asOptions(sifting), service.rights !== "read", comparer(api, parameters)];
  const [heading, place, decisions, said, reason, note] = [h("h1", "Review"), h("div"), h("div"), h(".said", { role: "status" }), reasonInput(), noteInput()];
  const filters = siftingText(sifting, parameters);
  const toScan = address(["scans", id], { ...sifting, group: null });
  // What each of this visit's decisions replaced, and the notes of pairs that were passed over.
  const [undoable, drafts] = [[], new Map()];
  let [at, total, pair, records, showing] = [recalledIndex("pair"), 0, null, [], new AbortController()];

  function nothingLeft() {
    const title = options.review === "open" ? `Nothing is left to decide${filters && " here"}` : "No pair fits";
    return empty(title, h("a", { href: toScan }, "Back to the scan"));
  }

  const isDecidable = () => pair && !pair.a.changed && !pair.b.changed;
  // A pair that leaves the list gives its place to the next.
  const placeAfter = (state) => (options.review && options.review !== state ? at : at + 1);

  function drawPair(following) {
    const { a, b, distance, flags } = pair;
    const [shown, signal] = [pair, AbortSignal.any([api.signal, showing.signal])];
    const whole = address(["compare"], { a: reference(a), b: reference(b), ...comparisonOptions(parameters) });
    const compare = async () => {
      if (a.changed || b.changed) return changeNote([a, b], "So this pair takes no decision. Scan again.");
      const answers = await compared.of(shown).catch((error) => {
        if (error.status !== 404) throw error;
      });
      if (following?.review === "open" && !signal.aborted) compared.prepare(following);
      const isOfThePair = answers?.[0].a_entry.digest === a.digest && answers[0].b_entry.digest === b.digest;
      return isOfThePair ? evidence(api, answers, signal, mayDecide && remove) : empty("Nothing to compare", "One of these entries has just been replaced or deleted.");
    };
    const side = (key, entry) => h("span", h(`span.letter.${key}`, key.toUpperCase()), a.collection !== b.collection && h("span.quiet.id", `${entry.collection}/`), h("strong.id", entry.id), h("span.called", ` ${[entry.name, entry.year].filter(Boolean).join(", ")}`));
    return [
      h(
        ".pair",
        h("p", side("a", a), side("b", b), h("span", `${measureOf(parameters)} ${length(distance, parameters.invariant)}`), h("span.flags", flagTags(flags)), isDecidable() && h("a", { href: whole }, "Full comparison")),
        decisions,
      ),
      later("Comparing", compare),
    ];
  }

  const know = (latest) => fill(decisions, recordList((records = latest)));

  async function show(wanted) {
    if (pair) drafts.set(nameOf(pair), note.value);
    showing.abort();
    [showing, pair] = [new AbortController(), null];
    // So that the page does not jump between one pair and the next.
    place.style.minHeight = `${Math.min(place.offsetHeight, innerHeight)}px`;
    const fetch = (offset) => api.get(`${scanPath(id)}/pairs`, { ...options, offset, limit: 2 });
    await load(place, "Fetching the pair", async () => {
      let page = await fetch(wanted);
      // Past the end, the queue returns to the pairs that were passed over.
      at = page.pairs.length ? wanted : 0;
      if (at !== wanted && page.total) page = await fetch(at);
      const first = page.pairs[0] ?? null;
      // Decisions under these ids may be on other content than the scan's.
      know(first && first.review !== "entry_deleted" ? await recordsOf(api, first) : []);
      [total, pair] = [page.total, first];
      note.value = (pair && drafts.get(nameOf(pair))) ?? "";
      api.signal.throwIfAborted();
      rememberIndex("pair", at);
      heading.textContent = pair ? `Pair ${count(at + 1)} of ${count(total)}${options.review === "open" ? " open" : ""}` : "Review";
      [reason.value, reason.disabled, note.disabled] = ["", !isDecidable(), !isDecidable()];
      return pair ? drawPair(page.pairs[1]) : nothingLeft();
    });
    if (api.signal.aborted) return;
    if (pair) announce(`${heading.textContent}: ${pair.a.id} and ${pair.b.id}.`);
    scrollTo(0, 0);
  }

  async function mark(decision, kept) {
    const made = await decide(api, pair, records, decision, note.value, kept && reference(kept), reason.value).catch(overtaken);
    if (!made) return;
    undoable.push({ pair, at, note: note.value, made, restore: records.length });
    fill(said, stateTag(decision), h("span.id", pair.a.id), " and ", h("span.id", pair.b.id), kept && [", keeping ", h("span.id", kept.id)]);
    note.value = "";
    await show(placeAfter(decision));
  }

  /** Somebody has decided this pair, or changed an entry, since it was shown. */
  async function overtaken(error) {
    if (![404, 409].includes(error.status)) throw error;
    if (error.history) {
      know(error.history);
      pair.review = stands(records[0]) ? records[0].decision : "open";
    } else await show(at);
    fill(said, h("p.caution", { role: "alert" }, error.message, error.history && " Their decision is shown above. Decide again to overrule it, or go on to the next pair."));
  }

  async function undo() {
    const last = undoable.at(-1);
    const now = await recordsOf(api, last.pair);
    const isOwn = stands(now[0]) && ["reviewer_key", "decided_at"].every((name) => now[0][name] === last.made[name]);
    if (isOwn) await takeBack(api, last.pair, now, last.restore);
    undoable.pop();
    const names = [h("span.id", last.pair.a.id), " and ", h("span.id", last.pair.b.id)];
    fill(said, isOwn ? ["Undone: ", names] : h("p.caution", { role: "alert" }, "Not undone: your decision on ", names, " has since been overruled, or an entry has changed."));
    if (pair) drafts.set(nameOf(pair), note.value);
    drafts.set(nameOf(last.pair), last.note);
    pair = null;
    await show(last.at);
  }

  /** After a change to many pairs, places have moved, so earlier steps can no longer be retraced. */
  async function changedMany(done) {
    undoable.length = 0;
    fill(said, done);
    await show(at);
  }

  async function markGroup() {
    const [group] = (await api.get(`${scanPath(id)}/groups`, { group: pair.group })).groups;
    const done = await decideGroup(api, id, group, note.value, reason.value);
    if (!done) return;
    note.value = "";
    await changedMany(done);
  }

  const remove = (entry) =>
    bar.exclusively(async () => {
      if (!(await confirmDeletion(api, entry))) return;
      await deleteEntry(api, entry);
      compared.forget();
      await changedMany([h("span.id", entry.id), " is deleted."]);
    });

  const deciding = [
    ["D", STATES.duplicate, () => mark("duplicate"), isDecidable],
    ...["a", "b"].map((key) => [key.toUpperCase(), `Keep ${key.toUpperCase()}`, () => mark("duplicate", pair[key]), isDecidable]),
    ["X", STATES.distinct, () => mark("distinct"), isDecidable],
    ["G", "Group…", markGroup, () => pair?.review === "open"],
    ["U", "Undo", undo, () => undoable.length],
  ];
  const moving = [["K", "Previous", () => show(at - 1), () => pair && at > 0], ["J", "Next", () => show(placeAfter(pair.review)), () => pair && (total > 1 || placeAfter(pair.review) === at)]];
  const bar = decisionBar({ signal: api.signal, mayDecide, said, reason, note, deciding, moving });
  await bar.exclusively(() => show(at));
  const order = `${options.sort ? "Most suspicious" : "Nearest"} first${filters ? `. Only: ${filters}` : ""}.`;
  return h(".queue", trail(["History", address(["history"])], ["Scan", toScan]), h("header.titled", heading, h("p.quiet", order)), place, bar);
}
