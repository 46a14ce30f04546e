// Decisions on a pair or a group: making them, and showing those made.

import { confirmed } from "../page/confirm.js";
import { field } from "../page/controls.js";
import { fill, h, section } from "../page/dom.js";
import { reference } from "../page/links.js";
import { announce, failed, load } from "../page/states.js";
import { counted, moment } from "../page/text.js";
import { scanPath, STATES, stateTag } from "./pairs.js";

const LONGEST_NOTE = 10_000;
const STATUSES = {
  lapsed: "Lapsed, since an entry now holds other content",
  superseded: "Superseded",
  entry_deleted: "An entry has since been deleted",
};

export const READ_ONLY = "Deciding needs a key with write rights.";

const idsOf = ({ a, b }) => ({ a_id: reference(a), b_id: reference(b) });
const asBody = (decision, note, keep) => new Blob([JSON.stringify({ decision, note, keep })], { type: "application/json" });

/** `keep` names the one of two duplicates to keep. */
export const decide = (api, pair, decision, note, keep) => api.json("PUT", "reviews", idsOf(pair), asBody(decision, note, keep));
export const takeBack = (api, pair) => api.send("DELETE", "reviews", idsOf(pair));
export const recordsOf = async (api, pair) => (await api.get("reviews", { ...idsOf(pair), history: true })).reviews;
export const stands = (record) => Boolean(record) && record.decision !== "open" && ["current", "entry_deleted"].includes(record.status);

export const noteInput = (value = "") => h("textarea.prose", { rows: 1, maxlength: LONGEST_NOTE }, value);

/** One decision: what, by whom and when, and its note. */
export function record(review) {
  const { decision, status, reviewer, decided_at, note, keep } = review;
  const made = [reviewer, moment(decided_at), STATUSES[status]].filter(Boolean).join(" · ");
  return h(
    stands(review) ? ".record" : ".record.past",
    h("p", stateTag(decision, decision === "open" ? "Taken back" : undefined), keep && h("span", "Keep ", h("span.id", keep), " "), h("span.quiet", made)),
    note && h("p.written", note),
  );
}

export const recordList = (records) => records.length > 0 && h("ul.records", { "aria-label": "Decisions on this pair" }, records.map((each) => h("li", record(each))));

/** Asks, then decides the group's open pairs. Resolves to what was done, or to null. */
export async function decideGroup(api, scan, { group, size, reviews, representative }, draft) {
  const note = noteInput(draft);
  const reach = h("p", "The group of ", h("span.id", representative.id), ` has ${counted(size, "entry", "entries")} and ${counted(reviews.open, "open pair")}. Each open pair gets this decision, whatever the filters. Earlier decisions stay.`);
  const choice = await confirmed("Decide the whole group", [reach, field("Note", note)], ["All duplicates"], ["All distinct"]);
  if (!choice) return null;
  const decision = choice === "All duplicates" ? "duplicate" : "distinct";
  const { decided } = await api.json("PUT", `${scanPath(scan)}/groups/${group}/review`, {}, asBody(decision, note.value));
  return `${counted(decided, "pair")} marked ${decision}.`;
}

export async function reopenGroup(api, scan, { group, reviews }) {
  const reach = h("p", `This takes back ${counted(reviews.duplicate + reviews.distinct, "decision")}, whoever made them. The history keeps them.`);
  if (!(await confirmed("Reopen the whole group?", reach, ["Reopen", "primary"]))) return null;
  const { decided } = await api.json("DELETE", `${scanPath(scan)}/groups/${group}/review`);
  return `${counted(decided, "pair")} reopened.`;
}

/** For a comparison of two stored entries. */
export function decisionSection(api, service, pair) {
  const [list, outcome, note] = [h("div"), h("div"), noteInput()];
  const refresh = async () => {
    const records = await recordsOf(api, pair);
    back.hidden = !stands(records[0]);
    fill(list, recordList(records) || h("p.quiet", "None has been made on this pair."));
  };
  const act = (said, request) => () =>
    load(outcome, "Saving", async () => {
      await request();
      note.value = "";
      await refresh();
      announce(said);
    });
  const button = (decision) => h("button", { onclick: act(`Marked ${decision}.`, () => decide(api, pair, decision, note.value)) }, STATES[decision]);
  const keeping = (key) => h("button", { onclick: act("Marked duplicate.", () => decide(api, pair, "duplicate", note.value, reference(pair[key]))) }, `Keep ${key.toUpperCase()}`);
  const back = h("button", { hidden: true, onclick: act("Taken back.", () => takeBack(api, pair)) }, "Take it back");
  refresh().catch((error) => error.name !== "AbortError" && fill(list, failed(error)));
  const controls = service.rights !== "read" && h(".deciding", field("Note", note), h(".actions", button("duplicate"), keeping("a"), keeping("b"), button("distinct"), back));
  return section("Decision", h(".stack", list, controls, outcome));
}
