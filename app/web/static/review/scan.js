// A scan's result: how far its review has come, its groups and pairs, and its downloads.

import { linkRow } from "../history/keeping.js";
import { concernList, isAlert } from "../page/concerns.js";
import { form } from "../page/controls.js";
import { facts, fill, h, section } from "../page/dom.js";
import { limitText } from "../page/filters.js";
import { address, trail } from "../page/links.js";
import { fetchedPages } from "../page/paging.js";
import { remember } from "../page/place.js";
import { announce, empty, failed, load } from "../page/states.js";
import { pagedTable, table } from "../page/tables.js";
import { count, counted, distance, headed, method, moment, percent, unitOf, written } from "../page/text.js";
import { comparing, groupCard } from "./groups.js";
import { asOptions, flagTags, isAligned, named, openingReview, scanPath, siftingFields, siftingOf, STATES, stateTag } from "./pairs.js";

const PAGE = 10;
const DOWNLOADS = [["pairs", "csv", "Pairs as CSV"], ["groups", "csv", "Groups as CSV"], ["pairs", "jsonl", "Pairs as JSON Lines"]];
const SHIFTS = "Strain is the most that any direction stretches, at equal volume. A shift is how far an atom then lies from its partner, and the typical one is the root mean square (RMS).";

const withFormula = (entry) => [named(entry), h("small", written(entry))];

const pairColumns = (parameters, ...measures) => [
  ["A", ({ a }) => withFormula(a), "subject"],
  ["B", ({ b, mirrored }) => [withFormula(b), mirrored && h("small", "the other hand")], "subject"],
  ...measures,
  ["", ({ a, b, review }) => review !== "entry_deleted" && comparing(a, b, parameters), "action"],
];

function pairTable(pairs, parameters) {
  const signed = d3.format("+.1%");
  // A narrow screen shows no headings.
  const unit = (text) => h("span.narrow", text);
  const aligned = [
    ["Volume of A", (pair) => signed(pair.volume_ratio - 1), "number wide"],
    ["Strain", (pair) => `${(100 * pair.strain).toFixed(1)}%`, "number wide"],
    ["Typical shift (Å)", (pair) => [pair.rms_shift.toFixed(3), unit(unitOf())], "number"],
    ["Largest shift (Å)", (pair) => pair.max_shift.toFixed(3), "number wide"],
  ];
  const measures = isAligned(parameters) ? aligned : [[headed("Distance", parameters.invariant), (pair) => [distance(pair.distance), unit(unitOf(parameters.invariant))], "number"]];
  const columns = pairColumns(parameters, ["Flags", (pair) => [flagTags(pair.flags), concernList(pair.concerns?.filter(isAlert))]], ...measures, ["Decision", (pair) => stateTag(pair.review)]);
  return h(".stacked", table("Pairs", columns, pairs));
}

async function progress(api, { id, result }) {
  const inState = async (review) => (await api.get(`${scanPath(id)}/pairs`, { review, limit: 1 })).total;
  const [open, duplicate, distinct] = await Promise.all(["open", "duplicate", "distinct"].map(inState));
  const totals = { open, duplicate, distinct, entry_deleted: result.pairs - open - duplicate - distinct };
  const shown = Object.keys(STATES).filter((state) => state !== "entry_deleted" || totals[state] > 0);
  const outdated = totals.entry_deleted > 0 && h("p.caution", `${counted(totals.entry_deleted, "pair has", "pairs have")} an entry that was replaced or deleted since the scan, and cannot be decided here. Scan again.`);
  return [facts(shown.map((state) => [STATES[state], count(totals[state])]), "figures"), outdated];
}

/** The filters, and the groups and pairs that pass them. */
function reviewing(api, service, job, query) {
  const { parameters, note, unexamined } = job.result;
  const [tally, start, outcome] = [h("div"), h(".actions"), h(".said", { role: "status" })];
  let sifting = siftingOf(query);
  sifting.review ||= openingReview(parameters);
  const listing = (what, show) => {
    const fetch = (page) => api.get(`${scanPath(job.id)}/${what}`, { ...asOptions(sifting), ...page });
    return fetchedPages({ what, name: what, size: PAGE, fetch, show });
  };
  const retally = () => load(tally, "Counting decisions", () => progress(api, job));
  const act = async (request) => {
    try {
      const done = await request;
      if (!done) return;
      fill(outcome, done);
      await Promise.all([retally(), groups.turnTo(), pairs.turnTo()]);
      groups.querySelector("summary")?.focus({ preventScroll: true });
    } catch (error) {
      if (error.name !== "AbortError") fill(outcome, failed(error)).scrollIntoView({ block: "nearest" });
    }
  };
  const none = () =>
    Object.entries(sifting).some(([name, value]) => value && name !== "order")
      ? empty("No pair fits", "Loosen the filters to see more.")
      : empty("Nothing is left to decide", "Choose another decision above to see the pairs that are settled.");
  const groups = listing("groups", (listed) => (listed.length ? [listed.map((group, n) => groupCard(group, n === 0, { api, service, job, act })), h("p.note", note)] : none()));
  const pairs = listing("pairs", (listed, { total }) => {
    const text = `Review ${counted(total, asOptions(sifting).review === "open" ? "open pair" : "pair")}`;
    fill(start, total > 0 && h("a.button.primary", { href: address(["scans", job.id, "review"], sifting) }, text));
    pairSection.hidden = !total;
    return pairTable(listed, parameters);
  });
  const pairSection = section("Pairs", pairs, isAligned(parameters) && h("p.note", SHIFTS));
  const submit = (values) => {
    remember({ ...(sifting = siftingOf(values)), unfolded: null });
    for (const part of [start, outcome]) fill(part);
    for (const list of [groups, pairs]) list.turnTo(0);
  };
  retally();
  return [
    section(
      "Review",
      h(".progress", tally, start),
      form("row.sieve", submit, siftingFields(sifting, parameters), h("button", "Filter")),
      unexamined > 0 && h("p.note", `The search for copied coordinates left out ${counted(unexamined, "pair")}. The queue examines each pair that it shows.`),
    ),
    section("Groups", outcome, groups),
    pairSection,
  ];
}

function undecidedPairs({ undecided, undecided_pairs: listed, parameters }) {
  const cut = undecided > listed?.length ? ` The first ${listed.length} are listed.` : "";
  const caution = h("p.caution", `For ${counted(undecided ?? 0, "pair")}, the search reached its limit of work. Such a pair may be of one form, but joins no group.${cut}`);
  return undecided > 0 && section("Undecided", caution, pagedTable("Undecided pairs", pairColumns(parameters), listed, PAGE));
}

export async function scanView({ api, service, parts: [id], query, follow }) {
  const job = await api.job("scan", id, follow);
  const { result } = job;
  const { parameters, pairs } = result;
  const [path, outcome] = [scanPath(id), h("div")];
  const [byForm, byCompound] = [isAligned(parameters), parameters.by === "compound"];
  const bySites = parameters.by === "structure";
  const title = bySites ? `${counted(pairs, "pair")} on the same sites` : byCompound ? `${counted(result.groups, "compound")} with more than one entry` : `${counted(pairs, "pair")} ${byForm ? "of one form" : `within ${parameters.threshold}${unitOf(parameters.invariant)}`}`;
  const how = bySites ? `Two entries are paired if their sites lie within ${parameters.threshold} Å of each other, on average and at any scale, whatever their elements` : byForm ? `Two entries are one form if they can be laid on each other, like atom on like, within ${limitText(parameters)}, and are not phases of different symmetry` : method(parameters);
  const names = result.searched.map(({ collection }) => collection).join(", ");
  const buttons = DOWNLOADS.map(([what, format, text]) => {
    const save = () => api.download(`${what}.${format}`, `${path}/${what}`, { format, decisions: what === "pairs" || null });
    return h("button", { onclick: () => load(outcome, "Downloading", save) }, text);
  });
  const figures = [
    ["With a match", count(result.entries_with_match)],
    ["Groups", count(result.groups)],
    ["Largest group", count(result.largest_group)],
    bySites && ["Pairs with an alert", count(result.alerts)],
    [bySites ? "Unique structures" : byCompound ? "Compounds" : byForm ? "Unique materials" : "Unique entries", count(result.unique)],
    !byForm && ["Pairs of unlike composition", percent(result.different_composition_share)],
  ];
  const content = result.groups
    ? [facts(figures, "figures"), reviewing(api, service, job, query)]
    : bySites
      ? empty("No two entries lie on the same sites")
      : byForm
      ? empty("No form was found twice", "Larger limits find looser likenesses.")
      : empty("No duplicates", "No two entries are this close. A larger threshold finds looser likenesses.");
  announce(`${title}.`);
  return [
    trail(["History", address(["history"])]),
    h("header.lead", h("h1", title), h("p", `Among ${counted(result.entries, "entry", "entries")} of ${names}. ${how}.`)),
    content,
    result.simple_entries > 0 && h("p.note", `${counted(result.simple_entries, "entry is", "entries are")} of a simple type that other compounds share. Those are counted, and not paired.`),
    undecidedPairs(result),
    section(
      "Record",
      facts([
        ["Scanned", moment(job.finished_at)],
        linkRow(api, service, job, address(["scans", id])),
        result.groups > 0 && ["Whole scan", [h(".actions", buttons), outcome]],
      ]),
    ),
  ];
}
