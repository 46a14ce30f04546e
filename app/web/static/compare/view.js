// Two structures, each a file or an entry, and what tells them apart.

import { linkRow } from "../history/keeping.js";
import { Problem } from "../page/api.js";
import { chosen, dropZone, field, form, thresholdField, viewFields } from "../page/controls.js";
import { facts, h, section } from "../page/dom.js";
import { ALIGNING, alignmentFields } from "../page/filters.js";
import { address, go, parseReference } from "../page/links.js";
import { announce, later, load } from "../page/states.js";
import { length, MEANINGS, method, moment, sentence, written } from "../page/text.js";
import { heldFile, keepFile } from "../page/uploads.js";
import { decisionSection } from "../review/decisions.js";
import { curves } from "./curves.js";
import { matchingTable, substitutionText } from "./matching.js";
import { powderFigure } from "./powder.js";
import { alignmentFacts, relationLead } from "./relation.js";
import { about, structures, withAtoms } from "./structures.js";

const OPTIONS = ["invariant", "points", "threshold", ...ALIGNING];

async function sideOf(api, key, name) {
  if (name?.includes("/")) return { key, name, entry: parseReference(name) };
  const file = name && (await heldFile(api, name));
  return { key, name, file, isLost: Boolean(name && !file) };
}

function chooser(side) {
  const oninput = () => zone.take([]);
  const id = h("input", { value: side.entry && side.name, placeholder: "collection/id", pattern: "[^\\/]+\\/.+", oninput });
  const onfiles = () => (id.value = "");
  const zone = dropZone({ title: "Drop a file, or choose one", hint: "One structure", multiple: false, onfiles });
  if (side.file) zone.take([side.file]);
  const lost = side.isLost && h("p.caution", "The service keeps no upload. Choose the file again.");
  const element = h("fieldset.stack", h("legend", `Structure ${side.key.toUpperCase()}`), lost, zone, field("Or a stored entry", id));
  element.chosen = () => (zone.files[0] ? keepFile(zone.files[0]) : id.value.trim());
  return element;
}

function choosing(sides, query) {
  const [choosers, outcome] = [sides.map(chooser), h("div")];
  const submit = (values) =>
    load(outcome, "Comparing", () => {
      const [a, b] = choosers.map((each) => each.chosen());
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
  const stored = sides.filter((side) => side.entry);
  const target = address(["compare", job.id], Object.fromEntries(stored.map(({ key, name }) => [key, name])));
  const link = linkRow(api, service, job, target, stored.map(({ entry }) => entry.collection));
  return section("Record", facts([["Compared", `${moment(job.finished_at)}, xtalike ${service.version}`], link]));
}

/** In place of the 3D views, which need the files. */
function withoutFiles(comparison) {
  const named = ["a", "b"].map((key) => [key.toUpperCase(), [h("span.id", comparison[key].name), " ", written(comparison[key])]]);
  return section("Structures", h(".stack", facts(named), comparison.alignment && alignmentFacts(comparison), h("p.quiet", "No pictures, since the service keeps no upload.")));
}

function result(api, service, sides, job) {
  const [comparison, isHeld] = [job.result, sides.every((side) => side.file || side.entry)];
  const { parameters, order_2_distance: triples, least_displacement: least } = comparison;
  const apart = (value) => length(value, parameters.invariant);
  announce(`${comparison.relation_summary ?? comparison.summary} ${apart(comparison.distance)} apart.`);
  const models = isHeld ? structures(sides.map((side) => withAtoms(api, side)), comparison, api.signal) : withoutFiles(comparison);
  const { align, max_strain, max_shift } = parameters;
  const patterns = async () => powderFigure(comparison.powder ?? (await api.run("comparisons", { powder: true, align, max_strain, max_shift }, bodyOf(sides))).powder);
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
    relationLead(comparison),
    download(api, job),
    models,
    a.entry && b.entry && a.name !== b.name && decisionSection(api, service, { a: a.entry, b: b.entry }),
    (comparison.powder || (isHeld && [comparison.a, comparison.b].every(hasPattern))) && section("Would a powder pattern tell them apart?", later("Simulating the patterns", patterns)),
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
  const inputs = choosing(sides, query);
  if (!sides.every((side) => side.file || side.entry)) {
    const purpose = "Lay one crystal on another, see how they are related, and find the atoms that differ most.";
    return [h("header.lead", h("h1", "Compare"), h("p", purpose)), inputs];
  }
  const change = h("details.change", h("summary", "Change structures or options"), inputs);
  const compare = async (follow) => {
    const job = await api.complete("comparisons", chosen(query, ...OPTIONS), bodyOf(sides), follow).catch((error) => {
      change.open = true;
      throw error;
    });
    return result(api, service, sides, job);
  };
  return [h("header.lead", h("h1", "Compare")), change, later("Comparing", compare, api.cancel)];
}
