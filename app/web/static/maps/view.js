// The choice of a map, and the map that was chosen.

import { linkRow } from "../history/keeping.js";
import { collectionPath } from "../page/api.js";
import { changeNote } from "../page/changes.js";
import { dropZone, field, form, select, viewFields } from "../page/controls.js";
import { facts, fill, h, section } from "../page/dom.js";
import { formOf } from "../page/files.js";
import { address, entryAddress, go, reference, trail } from "../page/links.js";
import { remember } from "../page/place.js";
import { announce, later, noEntries } from "../page/states.js";
import { count, moment } from "../page/text.js";
import { heldFile, keepFile } from "../page/uploads.js";
import { drawMap, KINDS, mapFacts, mapTitle } from "./drawing.js";
import { entryAt } from "./nodes.js";

/** Past this, a tree takes long enough that it should be asked for. */
const TREE_UNASKED = 2000;
const COMMON = ["invariant", "points", "formula", "elements", "ids"];
const OWN = { tree: [], dendrogram: ["linkage"], density: ["x", "y", "x_min", "x_max", "y_min", "y_max"] };
const LINKAGES = [["average", "Average"], ["single", "Single"], ["complete", "Complete"]];
const COORDINATES = ["density", "ppc", "ada_1", "ada_2", "ada_3", "ada_10", "amd_1", "amd_2", "amd_10", "and_1", "and_2"];
const IS_BUILT_IN = /^(density|ppc|(amd|ada|and)_\d+|property:.*)$/;

const listed = (text) => text?.split(/\s*,\s*/).map((part) => part.trim());

/** Offers the axes that a collection has. */
async function offerAxes(api, list, collection) {
  // Only suggestions are lost if this fails, and drawing the map reports why.
  const { properties } = await api.get(`${collectionPath(collection)}/properties`).catch(() => ({ properties: [] }));
  const own = properties.filter(({ type }) => type === "number").map(({ name }) => (IS_BUILT_IN.test(name) ? `property:${name}` : name));
  fill(list, [...own, ...COORDINATES].map((value) => h("option", { value })));
}

function choosing(api, collections, query, isLost) {
  const text = (label, name, more) => field(label, h("input", { name, value: query.get(name), ...more }));
  const axis = (name, value) => text(`${name} axis`, name, { list: "coordinates", placeholder: value, autocomplete: "off" });
  const zone = dropZone({ title: "Mark a file on the map", hint: "Drop it here, or choose it", multiple: false });
  const own = { dendrogram: [field("Linkage", select("linkage", LINKAGES, query.get("linkage")))], density: [axis("x", "ppc"), axis("y", "ada_1"), zone] };
  const showOwn = () => Object.entries(own).forEach(([name, parts]) => parts.forEach((part) => (part.hidden = name !== kind.value)));
  const kind = select("kind", Object.entries(KINDS), query.get("kind"), showOwn);
  const names = collections.map(({ name, size }) => [name, `${name} (${count(size)})`]);
  const submit = async (values) => {
    await zone.ready;
    const mark = zone.files[0] ? keepFile(zone.files[0]) : !isLost && query.get("mark");
    go(address(["maps"], { ...Object.fromEntries(values), mark: mark || null, colour: query.get("colour") }));
  };
  const axes = h("datalist", { id: "coordinates" });
  const collection = select("collection", names, query.get("collection"), () => offerAxes(api, axes, collection.value));
  offerAxes(api, axes, collection.value);
  showOwn();
  return form(
    "mapping",
    submit,
    h(
      ".row",
      field("Collection", collection),
      field("Map", kind),
      own.dendrogram,
      own.density.slice(0, 2),
      h("button.primary", "Draw"),
    ),
    h(
      "details",
      { open: isLost || ["formula", "elements", "ids"].some((name) => query.get(name)) },
      h("summary", "Selection and options"),
      h(".stack", h(".row", text("Formula", "formula"), text("Has elements", "elements"), text("Ids, with commas", "ids"), viewFields(query)), zone),
    ),
    axes,
  );
}

/** The map of a job, and its record. The link keeps the colour that is on show. */
function shown(api, service, job, query, rebin) {
  const { invariant, points } = job.result.parameters;
  const record = h("div");
  const link = () => linkRow(api, service, job, address(["maps", job.id], { colour: query.get("colour") }));
  const writeRecord = () => fill(record, section("Record", facts([["Drawn", moment(job.finished_at)], link()])));
  const coloured = (colour) => {
    query.set("colour", colour);
    remember({ colour });
    writeRecord();
  };
  const compareAddress = (a, b) => (a.changed || b.changed ? null : address(["compare"], { a: reference(a), b: reference(b), invariant, points }));
  announce(`${mapTitle(job.result)} is drawn.`);
  const { nodes, bins, marks = [] } = job.result;
  const changed = [nodes, bins].flatMap((columns) => columns?.changed?.map((_, n) => entryAt(columns, n)) ?? []);
  const host = { colour: query.get("colour"), coloured, entryAddress: (entry) => !entry.changed && entryAddress(entry), compareAddress, rebin };
  const outdated = changeNote([...changed, ...marks.map((mark) => ({ ...mark, id: mark.name }))], "The map shows the entries as they were.");
  return [outdated, drawMap(job.result, host), writeRecord()];
}

export async function storedMapView({ api, service, parts: [id], query, follow }) {
  const job = await api.job("map", id, follow);
  const lead = h("header.lead", h("h1", mapTitle(job.result)), h("p", mapFacts(job.result)));
  return [trail(["New map", address(["maps"], { collection: job.result.searched[0].collection })]), lead, shown(api, service, job, query)];
}

async function drawn(api, service, query, file, follow) {
  const [kind, mark] = [query.get("kind"), query.get("mark")];
  if (!query.has("job")) {
    const options = Object.fromEntries([...COMMON, ...(OWN[kind] ?? [])].map((name) => [name, query.get(name)]));
    const marks = kind === "density" && mark?.includes("/") ? mark : null;
    const lists = { ids: listed(options.ids), elements: options.elements?.split(/[\s,]+/) };
    const all = { ...options, ...lists, kind, marks, collections: query.get("collection") };
    query.set("job", (await api.start("maps", all, file ? formOf([file]) : undefined)).id);
    // The address names the job, so that Back and a reload draw it without computing it again.
    remember({ collection: query.get("collection"), kind, job: query.get("job") });
  }
  const job = await api.job("map", query.get("job"), follow);
  const rebin = (range) => go(address(["maps"], { ...Object.fromEntries(query), ...range, job: null, page: null }));
  return [h("header.titled", h("h2", mapTitle(job.result)), h("p.quiet", mapFacts(job.result))), shown(api, service, job, query, rebin)];
}

export async function mapsView({ api, service, query }) {
  const collections = (await api.collections()).filter(({ size }) => size);
  const heading = h("header.lead", h("h1", "Maps"));
  if (!collections.length) return [heading, noEntries("There is nothing to map yet", service)];
  if (!query.has("collection")) query.set("collection", collections[0].name);
  const size = collections.find(({ name }) => name === query.get("collection"))?.size;
  if (!query.has("kind")) query.set("kind", size > TREE_UNASKED ? "density" : "tree");
  const mark = query.get("kind") === "density" && query.get("mark");
  const isUpload = Boolean(mark) && !mark.includes("/");
  const file = isUpload && !query.has("job") && (await heldFile(api, mark));
  const isLost = isUpload && !file && !query.has("job");
  const inputs = choosing(api, collections, query, isLost);
  // A refusal is most often of too large or too small a selection.
  const draw = (follow) =>
    drawn(api, service, query, file, follow).catch((error) => {
      inputs.querySelector("details").open = true;
      throw error;
    });
  return [
    heading,
    inputs,
    isLost && h("p.caution", "The service keeps no upload, so nothing is marked. Choose the file again, and draw."),
    later("Mapping", draw, api.cancel),
  ];
}
