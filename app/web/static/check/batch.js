// The summary of a check of many structures.

import { hasAlert } from "../page/concerns.js";
import { field } from "../page/controls.js";
import { fill, h, section } from "../page/dom.js";
import { filteredOutNote } from "../page/filters.js";
import { address, entryLink } from "../page/links.js";
import { recalled, remember } from "../page/place.js";
import { announce, load } from "../page/states.js";
import { failureTable, pagedTable } from "../page/tables.js";
import { count, counted, distance, headed, written } from "../page/text.js";
import { implausibleLead } from "./implausible.js";
import { answerOf, isCopied, isImplausible, materialBadge, MATERIALS } from "./materials.js";
import { countsAs, tallies } from "./tallies.js";
import { badge, isHomometric, NOTHING_SEARCHED, VERDICTS } from "./verdicts.js";

const FAILURES_PRINTED = 3;
const hasCopied = ({ relatives = [] }) => relatives.some(isCopied);

/** The table of structures, with a choice among the materials and verdicts that they have. */
function sifted(columns, rows) {
  const tests = new Map([["alert", hasAlert], ["copied", hasCopied], ["implausible", isImplausible]]);
  const choices = (label, key, words) => {
    const present = Object.keys(words).filter((value) => rows.some(countsAs(key, value)));
    for (const value of present) tests.set(value, countsAs(key, value));
    return present.some((value) => !rows.every(tests.get(value))) && h("optgroup", { label }, present.map((value) => h("option", { value }, words[value].word)));
  };
  const copied = rows.some(hasCopied) && h("option", { value: "copied" }, "Coordinates may be copied");
  const implausible = rows.some(isImplausible) && h("option", { value: "implausible" }, "Cannot be a crystal");
  const alert = rows.some(hasAlert) && h("option", { value: "alert" }, "With an alert");
  const options = [alert, implausible, choices("Material", "material", MATERIALS), choices("Geometry", "verdict", VERDICTS), copied];
  const place = h("div");
  const show = (value) => fill(place, pagedTable("Structures", columns, tests.has(value) ? rows.filter(tests.get(value)) : rows, 20, "page"));
  const onchange = () => {
    remember({ show: choice.value, page: null });
    show(choice.value);
  };
  const choice = h("select", { onchange }, h("option", { value: "" }, "Every structure"), options);
  if (tests.has(recalled("show"))) choice.value = recalled("show");
  return [options.some(Boolean) && h(".row.sifting", field("Show", choice)), show(choice.value)];
}

function columnsOf({ id, result: { structures, summary, parameters } }) {
  const notes = ({ duplicate_of, same_material_as = null, warnings, matches }) =>
    [
      matches.some(isHomometric) && "alike only in pair distances",
      duplicate_of !== null ? `repeats ${structures[duplicate_of].name}` : same_material_as !== null && `same form as ${structures[same_material_as].name}`,
      warnings.length && counted(warnings.length, "warning"),
    ].filter(Boolean).join("; ");
  const name = ["Structure", (row) => [h("a.id", { href: address(["check", id, row.place]) }, row.name), isImplausible(row) && [" ", h("span.tag.alarming", "implausible")], hasAlert(row) && [" ", h("span.tag.alarming", "alert")]]];
  const apart = (kind) => [headed("Distance", parameters.invariant), (row) => row.novelty !== null && distance(row.novelty), kind];
  const material = (row) => [materialBadge(row), hasCopied(row) && h("span.tag.alarming", "copied?")];
  const middle = summary.materials
    ? [
        ["Answer", (row) => row.answer && answerOf(row), "wide"],
        ["Material", material],
        ["Geometry", (row) => VERDICTS[row.verdict].word, "unbroken"],
        apart("number wide"),
      ]
    : [["Verdict", (row) => badge(row.verdict)], ["Nearest", (row) => row.neighbors[0] && entryLink(row.neighbors[0]), "wide"], apart("number")];
  if (summary.nothing_searched) return [name, ["Formula", written], ["Notes", notes, "quiet"]];
  return [name, ["Formula", written, "wide"], ...middle, ["Notes", notes, "wide quiet"]];
}

function lead({ nothing_searched, structures, failures, materials, sound_new_and_unique: sound, unique_materials, unique_materials_undecided, novel, unique, novel_and_unique, implausible }) {
  const share = (number, one, many) => `${count(number)} of ${counted(structures, "structure")} ${number === 1 ? one : many}`;
  if (nothing_searched) return [`Nothing was searched: ${share(unique, "is unique", "are unique")}`, NOTHING_SEARCHED];
  if (!materials) {
    return [share(novel, "is novel", "are novel"), `With repeats within the upload counted once, there ${unique === 1 ? "is" : "are"} ${count(unique)}, of which ${count(novel_and_unique)} novel${implausible ? ", sound or not" : ""}. Materials were not looked for.`];
  }
  const undecided = materials.undecided ? ` The search was cut short for ${count(materials.undecided)}, which may be known.` : "";
  const atMost = unique_materials_undecided ? ` A limit of work left ${count(unique_materials_undecided)} of them that may repeat another.` : "";
  const title = sound == null ? share(materials.new, "is a new material", "are new materials") : `${count(sound)} of ${counted(structures + failures, "input")} ${sound === 1 ? "is" : "are"} sound, new and unique`;
  return [title, `With each form counted once, the upload holds ${counted(unique_materials, "material")}.${atMost}${undecided}`];
}

const PAGED = "This check was made with its structures kept apart, as for a very large batch. The CSV has a row for each.";

export function batch(api, job) {
  const { structures, failures, summary, paged } = job.result;
  const [failed, outcome] = [paged ? summary.failures : failures.length, h("div")];
  const save = () => api.download("check.csv", `checks/${encodeURIComponent(job.id)}/structures`, { format: "csv" });
  const [unprinted, copies] = [failures.length - FAILURES_PRINTED, structures.filter(hasCopied).length];
  const [[usual, meaning], unsound] = [lead(summary), implausibleLead(summary)];
  const [title, about] = unsound ? [unsound[0], unsound[1] + meaning] : [usual, meaning];
  const keptOut = filteredOutNote(job.result);
  const unread = failed ? ` ${counted(failed, "file or block", "files or blocks")} could not be used, and got no verdict.` : "";
  announce(`${title}.${unread}`);
  return [
    h("header.lead", h("h1", title, keptOut && ", among the entries that pass the filters"), h("p", about + unread)),
    keptOut && h("p.caution", `${keptOut} What is called new here may be among those.`),
    summary.alerts > 0 && h("p.alarm", h("strong", `${counted(summary.alerts, "structure has", "structures have")} an alert. `), "Each one’s report says what was seen."),
    !summary.alerts && copies > 0 && h("p.alarm", h("strong", `${counted(copies, "structure")} may have copied coordinates. `), "Those that symmetry leaves free agree with an entry’s far more closely than two separate determinations would."),
    tallies(job.result, failed),
    h(".actions", h("button", { onclick: () => print() }, "Print"), h("button", { onclick: () => load(outcome, "Downloading", save) }, "Table as CSV")),
    outcome,
    section("Structures", paged ? h("p.quiet", PAGED) : sifted(columnsOf(job), structures.map((row, place) => ({ ...row, place })))),
    failures.length > 0 && h(".unread", section("Not read", failureTable(failures), unprinted > 0 && h("p.printed.quiet", `And ${count(unprinted)} more, at the link below.`))),
  ];
}
