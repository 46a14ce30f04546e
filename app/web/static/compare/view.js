// Two structures, each a file or an entry, and what tells them apart.

import { linkRow } from "../history/keeping.js";
import { Problem } from "../page/api.js";
import { changeNote } from "../page/changes.js";
import { chosen, dropZone, field, form, thresholdField, viewFields } from "../page/controls.js";
import { facts, h, section } from "../page/dom.js";
import { drafted } from "../page/drafts.js";
import { ALIGNING, alignmentFields } from "../page/filters.js";
import { address, go, parseReference, reference } from "../page/links.js";
import { announce, later, load } from "../page/states.js";
import { length, MEANINGS, method, moment, sentence } from "../page/text.js";
import { heldFile, keepFile } from "../page/uploads.js";
import { decisionSection } from "../review/decisions.js";
import { curves } from "./curves.js";
import { matchingTable, substitutionText } from "./matching.js";
import { powderFigure } from "./powder.js";
import { relationLead } from "./relation.js";
import { about, structures, unpictured, withAtoms } from "./structures.js";

const OPTIONS = ["invariant", "points", "threshold", ...ALIGNING];

async function sideOf(api, key, name) {
  if (name?.includes("/")) return { key, name, entry: parseReference(name) };
  const file = name && (await heldFile(api, name));
  return { key, name, file, isLost: Boolean(name && !file) };
}

function chooser(side, hasEntries) {
  const oninput = () => zone.take([]);
  const id = h("input", { value: side.entry && side.name, placeholder: "collection/id", pattern: "[^\\/]+\\/.+", oninput });
  const onfiles = () => (id.value = "");
  const zone = dropZone({ title: "Drop a file, or choose one", hint: "One structure", multiple: false, onfiles });
  if (side.file) zone.take([side.file]);
  const lost = side.isLost && h("p.caution", "The service keeps no upload. Choose the file again.");
  const element = h("fieldset.stack", h("legend", `Structure ${side.key.toUpperCase()}`), lost, zone, (hasEntries || side.entry) && field("Or a stored entry", id));
  element.chosen = async () => {
    await zone.ready;
    return zone.files[0] ? keepFile(zone.files[0]) : id.value.trim();
  };
  return element;
}

function choosing(sides, query, hasEntries) {
  const [choosers, outcome] = [sides.map((side) => chooser(side, hasEntries)), h("div")];
  const submit = (values) =>
    load(outcome, "Comparing", async () => {
      const [a, b] = await Promise.all(choosers.map((each) => each.chosen()));
      if (a && b) return go(address(["compare"], { a, b, ...chosen(values, ...OPTIONS) }));
      throw new Problem({ title: "Two structures are needed", detail: `Give a file or an entry for ${a ? "B" : "A"}.` });
    });
  const options = h(".row", viewFields(query), thresholdField(query));
  return form("stack", submit, h(".halves", choosers), options, h(".row", alignmentFields(query), h("button.primary", "Compare")), outcome);
}

async function bothCurves(api, sides, { points, k }) {
  const both = (invariant) => Promise.all(sides.map((side) => about(api, side, "invariants", { invariant, points, k })));
  const pdds = await both("pdd");
  return curves(pdds, pdds.every(({ periodicity, dimension }) => periodicity === dimension) ? await both("pda") : null);
}

function bodyOf(sides) {
  const body = new FormData();
  for (const { key, name, file } of sides) body.append(file ? key : `${key}_id`, file ?? name);
  return body;
}

/** Only crystals whose elements are all known have one. */
const hasPattern = ({ periodicity, dimension, formula }) => periodicity === 3 && dimension === 3 && !/X(?!e)/.test(formula);

function download(api, job) {
  const outcome = h("div");
  const onclick = () => load(outcome, "Downloading", () => api.download("aligned.cif", `comparisons/${encodeURIComponent(job.id)}/cif`));
  return [h(".actions", job.result.alignment && h("button", { onclick }, "Aligned pair as CIF"), h("button", { onclick: () => print() }, "Print")), outcome];
}

/** The link is to the stored result, which outlasts this tab's uploads. */
function record(api, service, job, sides) {
  const link = linkRow(api, service, job, address(["compare", job.id]), sides.flatMap(({ entry }) => entry?.collection ?? []));
  return section("Record", facts([["Compared", `${moment(job.finished_at)}, xtalike ${service.version}`], link]));
}

/** With the powder patterns, so that its link has them too, unless the service makes none of these two. */
async function compared(api, sides, options, follow) {
  const job = await api.ended(await api.start("comparisons", { ...options, powder: true }, bodyOf(sides)), follow);
  return /powder/i.test(job.error?.detail) ? api.complete("comparisons", options, bodyOf(sides), follow) : api.finish(job);
}

function powderSection(api, sides, { powder, a, b, parameters: { align, max_strain, max_shift } }, isHeld) {
  const titled = (content) => section("Would a powder pattern tell them apart?", content);
  if (powder) return titled(powderFigure(powder));
  if (![a, b].every(hasPattern)) return null;
  if (!isHeld) return titled(h("p.quiet", "This result was stored without the patterns, and the service keeps no upload. Compare the files again to see them."));
  return titled(later("Simulating the patterns", async () => powderFigure((await api.run("comparisons", { powder: true, align, max_strain, max_shift }, bodyOf(sides))).powder)));
}

function result(api, service, asked, job) {
  // The result says which entries it is of, and whether they still hold that content.
  const sides = asked.map(({ key, file }) => {
    const entry = job.result[`${key}_entry`];
    return entry ? { key, name: reference(entry), entry } : { key, file };
  });
  const [comparison, isHeld] = [job.result, sides.every((side) => side.file || (side.entry && !side.entry.changed))];
  const { parameters, order_2_distance: triples, least_displacement: least } = comparison;
  const apart = (value) => length(value, parameters.invariant);
  announce(`${comparison.relation_summary ?? comparison.summary} ${apart(comparison.distance)} apart.`);
  const models = isHeld ? structures(sides.map((side) => withAtoms(api, side)), comparison, api.signal) : unpictured(sides, comparison);
  const figures = [
    ["Distance", apart(comparison.distance), MEANINGS.distance],
    ["Between averages", apart(comparison.average_distance), MEANINGS.averages],
    triples !== null && ["On triples of atoms", length(triples), MEANINGS.triples],
    least !== null && ["Some atom moves", `≥ ${length(least)}`, MEANINGS.least],
    ["Composition", comparison.same_composition ? "Same" : "Other"],
  ];
  const [a, b] = sides;
  const hasOwnSentence = comparison.relation_summary && comparison.relation_summary !== comparison.summary;
  return [
    changeNote([a.entry, b.entry], "What follows holds for the entries as they were."),
    relationLead(comparison),
    download(api, job),
    models,
    isHeld && a.entry && b.entry && a.name !== b.name && decisionSection(api, service, { a: a.entry, b: b.entry }),
    powderSection(api, sides, comparison, isHeld),
    section(
      "Distances between atoms",
      hasOwnSentence && h("p.geometry", sentence(comparison.summary)),
      facts(figures, "figures.explained"),
      h("p.note", `${method(parameters)}.`),
      isHeld && later("Computing the curves", () => bothCurves(api, sides, parameters)),
    ),
    section(
      "Atom matching",
      h("p.note", "Sites are matched here by their distances to their neighbours, whatever their elements. A share is the part of all atoms that a row accounts for."),
      facts([["Substitutions", substitutionText(comparison.substitutions)]]),
      matchingTable(comparison, models.show),
    ),
    record(api, service, job, sides),
  ];
}

export async function compareView({ api, service, parts: [id], query, follow }) {
  const sides = await Promise.all(["a", "b"].map((key) => sideOf(api, key, query.get(key))));
  if (id) return [h("header.lead", h("h1", "Compare")), result(api, service, sides, await api.job("comparison", id, follow))];
  const inputs = choosing(sides, query, (await api.collections()).some(({ size }) => size));
  if (!sides.every((side) => side.file || side.entry)) {
    const purpose = "Lay one crystal on another, see how they are related, and find the atoms that differ most.";
    return [h("header.lead", h("h1", "Compare"), h("p", purpose)), drafted("compare", inputs)];
  }
  const change = h("details.change", h("summary", "Change structures or options"), inputs);
  const compare = async (follow) => {
    const job = await compared(api, sides, chosen(query, ...OPTIONS), follow).catch((error) => {
      change.open = true;
      throw error;
    });
    return result(api, service, sides, job);
  };
  return [h("header.lead", h("h1", "Compare")), change, later("Comparing", compare, api.cancel)];
}
