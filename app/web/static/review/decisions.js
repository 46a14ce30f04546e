// Decisions on a pair or a group: making them, and showing those made.

import { confirmed } from "../page/confirm.js";
import { field } from "../page/controls.js";
import { fill, h, section } from "../page/dom.js";
import { address, reference } from "../page/links.js";
import { compareLink } from "../page/neighbors.js";
import { announce, failed, load } from "../page/states.js";
import { table } from "../page/tables.js";
import { counted, moment } from "../page/text.js";
import { named, scanPath, STATES, stateTag } from "./pairs.js";

const LONGEST_NOTE = 10_000;
const REASONS = ["republished", "superseded", "redetermination", "isomorph", "suspect"];
const STATUSES = {
  lapsed: "Lapsed, since an entry now holds other content",
  superseded: "Superseded",
  entry_deleted: "An entry has since been deleted",
};

export const READ_ONLY = "Deciding needs a key with write rights.";

const idsOf = ({ a, b }) => ({ a_id: reference(a), b_id: reference(b) });
export const asJson = (ruling) => new Blob([JSON.stringify(ruling)], { type: "application/json" });

/** `seen` are the pair's records as the curator has them. If there are others by now, or an entry has changed, the service refuses. */
export function decide(api, pair, seen, decision, note, keep, reason) {
  const options = { ...idsOf(pair), a_digest: pair.a.digest, b_digest: pair.b.digest, seen: seen.length };
  return api.json("PUT", "reviews", options, asJson({ decision, note, keep, reason: reason || null }));
}

/** `restore` numbers the record that then stands again, from 1 for the oldest. */
export const takeBack = (api, pair, seen, restore) => api.send("DELETE", "reviews", { ...idsOf(pair), seen: seen.length, restore });
export const decisionsOn = (api, entry, options) => api.get("reviews", { entry: reference(entry), ...options });
export const recordsOf = async (api, pair) => (await api.get("reviews", { ...idsOf(pair), history: true })).reviews;
export const stands = (record) => Boolean(record) && record.decision !== "open" && ["current", "entry_deleted"].includes(record.status);

export const reasonInput = () => h("select", { "aria-label": "Reason" }, h("option", { value: "" }, "No reason"), REASONS.map((reason) => h("option", reason)));
export const noteInput = (value = "") => h("textarea.prose", { rows: 1, maxlength: LONGEST_NOTE }, value);

/** One decision: what, by whom and when, and its note. */
function record(review) {
  const { decision, status, reviewer, decided_at, note, keep, reason } = review;
  const made = [reason, reviewer, moment(decided_at), STATUSES[status]].filter(Boolean).join(" · ");
  return h(
    stands(review) ? ".record" : ".record.past",
    h("p", stateTag(decision, decision === "open" ? "Taken back" : undefined), keep && h("span", "Keep ", h("span.id", keep), " "), h("span.quiet", made)),
    note && h("p.written", note),
  );
}

export const recordList = (records) => records.length > 0 && h("ul.records", { "aria-label": "Decisions on this pair" }, records.map((each) => h("li", record(each))));

export function decisionTable(reviews) {
  const comparing = ({ a, b }) => compareLink(b, address(["compare"], { a: reference(a), b: reference(b) }));
  const columns = [
    ["Pair", ({ a, b }) => [h("div", named(a)), h("div", named(b))], "subject"],
    ["Decision", record],
    ["", (review) => review.status !== "entry_deleted" && comparing(review), "action"],
  ];
  return h(".stacked", table("Decisions", columns, reviews));
}

/** Asks, then decides the group's open pairs. Resolves to what was done, or to null. */
export async function decideGroup(api, scan, { group, size, reviews, representative }, draft, reason) {
  const note = noteInput(draft);
  const reach = h("p", "The group of ", h("span.id", representative.id), ` has ${counted(size, "entry", "entries")} and ${counted(reviews.open, "open pair")}. Each open pair gets this decision, whatever the filters. Earlier decisions stay.`);
  const choice = await confirmed("Decide the whole group", [reach, field("Note", note)], ["All duplicates"], ["All distinct"]);
  if (!choice) return null;
  const decision = choice === "All duplicates" ? "duplicate" : "distinct";
  const { decided, changed } = await api.json("PUT", `${scanPath(scan)}/groups/${group}/review`, {}, asJson({ decision, note: note.value, reason: reason || null }));
  const missed = decided < reviews.open ? ` ${counted(reviews.open - decided, "pair was", "pairs were")} decided or changed by somebody else meanwhile, and left so.` : "";
  return `${counted(decided, "pair")} marked ${decision}.${missed || (changed ? " Pairs with an entry that has changed were left out." : "")}`;
}

export async function reopenGroup(api, scan, { group, reviews }) {
  const reach = h("p", `This takes back ${counted(reviews.duplicate + reviews.distinct, "decision")}, whoever made them. The history keeps them.`);
  if (!(await confirmed("Reopen the whole group?", reach, ["Reopen", "primary"]))) return null;
  const { decided } = await api.json("DELETE", `${scanPath(scan)}/groups/${group}/review`, { seen: reviews.duplicate + reviews.distinct });
  return `${counted(decided, "pair")} reopened.`;
}

/** For a comparison of two stored entries. */
export function decisionSection(api, service, pair) {
  const [list, outcome, reason, note] = [h("div"), h("div"), reasonInput(), noteInput()];
  let records = [];
  const refresh = async () => {
    records = await recordsOf(api, pair);
    back.hidden = !stands(records[0]);
    fill(list, recordList(records) || h("p.quiet", "None has been made on this pair."));
  };
  const act = (said, request) => () =>
    load(outcome, "Saving", async () => {
      await request().catch(async (error) => {
        if (error.history) await refresh();
        throw error;
      });
      note.value = "";
      await refresh();
      announce(said);
    });
  const button = (decision) => h("button", { onclick: act(`Marked ${decision}.`, () => decide(api, pair, records, decision, note.value, null, reason.value)) }, STATES[decision]);
  const keeping = (key) => h("button", { onclick: act("Marked duplicate.", () => decide(api, pair, records, "duplicate", note.value, reference(pair[key]), reason.value)) }, `Keep ${key.toUpperCase()}`);
  const back = h("button", { hidden: true, onclick: act("Taken back.", () => takeBack(api, pair, records)) }, "Take it back");
  refresh().catch((error) => error.name !== "AbortError" && fill(list, failed(error)));
  const controls = service.rights !== "read" && h(".deciding", reason, field("Note", note), h(".actions", button("duplicate"), keeping("a"), keeping("b"), button("distinct"), back));
  return section("Decision", h(".stack", list, controls, outcome));
}
