// The chemistry filters and the limits of an alignment: their fields, and their values in words.

import { chosen, field, select } from "./controls.js";
import { ORIGINS } from "./details.js";
import { h } from "./dom.js";
import { count, counted, percent } from "./text.js";

export const LIMITS = ["max_strain", "max_shift"];
export const ALIGNING = ["align", ...LIMITS];
const COMPOSITIONS = [["", "Any"], ["same", "The same only"]];
const ALIGN = [["", "Yes"], ["false", "No, distances only"]];

export function filterFields(query) {
  const elements = (label, name, placeholder) => field(label, h("input", { name, placeholder, value: query.get(name), autocomplete: "off" }));
  return [
    field("Composition", select("composition", COMPOSITIONS, query.get("composition"))),
    elements("With all of the elements", "elements", "Na, Cl"),
    elements("With no elements but", "system", "Li, Fe, P, O"),
    field("Origin", select("origin", [["", "Any"], ...Object.entries(ORIGINS)], query.get("origin"))),
    field("Published before", h("input", { name: "before", type: "number", min: 1, max: 9999, placeholder: "1990", value: query.get("before") })),
    field("Leave out the entries", h("input", { name: "exclude", placeholder: "mp/mp-149, mp/mp-66", value: query.getAll("exclude").join(", "), autocomplete: "off" })),
  ];
}

/** "Li-Fe-O" or "Li, Fe, O" as the API takes it. */
export const symbolsIn = (text) => text?.split(/[\s,-]+/).filter(Boolean).join();

export function chosenFilters(values) {
  const exclude = values.getAll("exclude").flatMap((text) => text.split(/,\s*(?=[\w.-]+\/)/)).map((each) => each.trim()).filter(Boolean);
  return { ...chosen(values, "composition", "origin", "before"), exclude, elements: symbolsIn(values.get("elements")), system: symbolsIn(values.get("system")) };
}

/** Empty if there is no filter. */
export function filterText({ composition, elements = [], system = [], origin, before, exclude = [] }) {
  const parts = [
    composition === "same" && "of the same composition",
    elements.length > 0 && `with ${elements.join(", ")}`,
    system.length > 0 && `with no elements but ${system.join(", ")}`,
    origin && `known to be ${origin}`,
    before && `published before ${before}`,
    exclude.length > 0 && `other than ${exclude.join(", ")}`,
  ];
  return parts.filter(Boolean).join(" and ");
}

/** For wherever nothing was found. Null if the options kept no entry out. */
export function filteredOutNote({ searched, parameters }) {
  const [out, all] = [d3.sum(searched, (each) => each.filtered_out), d3.sum(searched, (each) => each.size - each.left_out)];
  const unstated = parameters.origin ? ", among them any whose origin is not stated" : "";
  const undated = d3.sum(searched, (each) => each.undated);
  return out > 0 ? `The filters kept out ${count(out)} of ${counted(all, "entry", "entries")}${unstated}${undated ? `, ${count(undated)} for stating no year` : ""}.` : null;
}

const DEFAULTS = { max_strain: 0.08, max_shift: 0.6 };

/** Left empty, they take the service's defaults. */
export function limitFields(query) {
  const number = (name, max) => h("input", { name, type: "number", min: 0, max, step: "any", placeholder: DEFAULTS[name], value: query.get(name) });
  return [field("Most strain (0.01 is 1%)", number("max_strain", 0.25)), field("Most shift of an atom (Å)", number("max_shift", 1.5))];
}

export const alignmentFields = (query) => [field("Align crystals", select("align", ALIGN, query.get("align"))), limitFields(query)];

export const limitText = ({ max_strain, max_shift }) => `a strain of ${percent(max_strain)} and a shift of ${max_shift}\u00a0Å`;
