// A check's result at its own address: one structure's report, or a batch's summary.

import { linkRow } from "../history/keeping.js";
import { Problem } from "../page/api.js";
import { changeNote } from "../page/changes.js";
import { facts, h, section } from "../page/dom.js";
import { filteredOutNote, filterText, limitText } from "../page/filters.js";
import { address, trail } from "../page/links.js";
import { announce } from "../page/states.js";
import { count, counted, method, moment, unitOf } from "../page/text.js";
import { batch } from "./batch.js";
import { answerOf } from "./materials.js";
import { entriesOf, report } from "./report.js";

function record(api, job, service) {
  const { searched, parameters } = job.result;
  const states = searched.map(({ collection, size, revision, left_out }) => {
    const left = left_out ? `, ${count(left_out)} left out` : "";
    return `${collection} (${counted(size, "entry", "entries")}${left}, revision ${revision})`;
  });
  return section(
    "Record",
    facts([
      ["Searched", states.join("; ") || "Nothing"],
      ["Only entries", [filterText(parameters), filteredOutNote(job.result)].filter(Boolean).join(". ")],
      parameters.align && ["Material", `Crystals were laid on each other within ${limitText(parameters)}.`],
      ["Geometry", `${method(parameters)}. The threshold is ${parameters.threshold}${unitOf(parameters.invariant)}.`],
      ["Checked", `${moment(job.finished_at)}, xtalike ${service.version}`],
      linkRow(api, service, job, location.hash.split("?")[0]),
    ]),
  );
}

export async function resultView({ api, service, parts: [id, place], follow }) {
  const job = await api.job("check", id, follow);
  const { structures, failures } = job.result;
  if (filteredOutNote(job.result)) for (const structure of structures) structure.isFiltered = true;
  const isBatch = job.result.paged || structures.length + failures.length > 1;
  const steps = [["New check", address(["check"])]];
  if (isBatch && place === undefined) {
    const outdated = changeNote(structures.flatMap(entriesOf), "What follows holds for the entries as they were.");
    return [trail(...steps), outdated, batch(api, job), record(api, job, service)];
  }
  const structure = structures[Number(place ?? 0)];
  if (!structure) throw new Problem({ title: "Not found", detail: "The check has no such structure." });
  if (isBatch) steps.push(["Whole upload", address(["check", id])]);
  announce(h("p", structure.verdict ? answerOf(structure) : "Nothing was searched.").textContent);
  return [trail(...steps), report(api, job, Number(place ?? 0)), record(api, job, service)];
}
