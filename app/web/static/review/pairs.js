// A scan's pairs in words, and the filters that its lists and its queue share.

import { OPTIONS } from "../browse/scanning.js";
import { field, select, typedIn } from "../page/controls.js";
import { h } from "../page/dom.js";
import { filterText, symbolsIn } from "../page/filters.js";
import { entryLink } from "../page/links.js";
import { length, provenance } from "../page/text.js";

export const STATES = { open: "Open", duplicate: "Duplicate", distinct: "Distinct", entry_deleted: "Entry changed" };
const FLAGS = {
  copied_coordinates: ["coordinates may be copied", "alarming"],
  other_elements: ["other elements", "strong"],
  simple_high_symmetry: ["simple: may be chance", "plain"],
};
// For each choice of flags: its text, and what it asks of the service.
const FLAGGED = new Map([
  ["alert", ["With an alert", { alert: true }]],
  ["copied", ["Coordinates may be copied", { flag: "copied_coordinates" }]],
  ["other", ["Other elements", { flag: "other_elements" }]],
  ["same", ["The same composition", { same_composition: true }]],
  ["simple", ["Simple structures", { flag: "simple_high_symmetry" }]],
  ["complex", ["No simple structures", { without_flag: "simple_high_symmetry" }]],
]);

export const scanPath = (id) => `scans/${encodeURIComponent(id)}`;
export const named = (entry) => [h("span.quiet.id", `${entry.collection}/`), entryLink(entry), h("small", [entry.authors, provenance(entry)].filter(Boolean).join(" · "))];
export const flagTags = (flags) => flags.map((flag) => h(`span.tag.${FLAGS[flag]?.[1] ?? "plain"}`, FLAGS[flag]?.[0] ?? flag));
export const stateTag = (state, text = STATES[state]) => h(`span.state.is-${state}`, text);
export const isAligned = ({ by = "distance" }) => by !== "distance";
export const measureOf = (parameters) => (isAligned(parameters) ? "Typical shift" : "Distance");

/** The options with which a comparison agrees with the scan. */
export const comparisonOptions = (parameters) => Object.fromEntries(OPTIONS[parameters.by ?? "distance"].map((name) => [name, parameters[name]]));

/** As an address or the form has them. */
export const siftingOf = (values) => typedIn(values, "review", "flags", "max_distance", "formula", "elements", "system", "order", "group");

/** A family is worth seeing with no pair to decide, so a scan by compound opens on any decision. */
export const openingReview = ({ by }) => (by === "compound" ? "all" : "");

/** For the API. Unless told otherwise, a curator sees what is open, most suspicious first. */
export function asOptions({ review, flags, elements, system, order, ...rest }) {
  const state = review === "all" ? null : review || "open";
  return { ...rest, ...FLAGGED.get(flags)?.[1], review: state, elements: symbolsIn(elements), system: symbolsIn(system), sort: order ? null : "suspicion" };
}

export function siftingText({ flags, max_distance, formula, elements, system, group }, { invariant }) {
  const listed = (text) => symbolsIn(text)?.split(",").filter(Boolean);
  const parts = [
    group && "one group",
    FLAGGED.get(flags)?.[0].toLowerCase(),
    max_distance && `within ${length(Number(max_distance), invariant)}`,
    formula,
    filterText({ elements: listed(elements), system: listed(system) }),
  ];
  return parts.filter(Boolean).join("; ");
}

export function siftingFields(sifting, parameters) {
  const apply = ({ target }) => target.form.requestSubmit();
  const choice = (label, name, choices) => field(label, select(name, choices, sifting[name], apply));
  const input = (label, name, more) => field(label, h("input", { name, value: sifting[name], autocomplete: "off", ...more }));
  const states = Object.entries(STATES).map(([state, text]) => [state === "open" && !openingReview(parameters) ? "" : state, text]);
  const most = `${measureOf(parameters)} up to${parameters.invariant === "pnd" ? "" : " (Å)"}`;
  return [
    choice("Decision", "review", [...states, ["all", "Any"]]),
    choice("Flags", "flags", [["", "Any"], ...[...FLAGGED].filter(([name]) => name !== "alert" || parameters.by === "structure").map(([name, [text]]) => [name, text])]),
    choice("Order", "order", [["", "Suspicious first"], ["plain", "Size, distance"]]),
    input(most, "max_distance", { type: "number", min: 0, step: "any", placeholder: "any" }),
    input("Formula", "formula", { placeholder: "TiO2" }),
    input("Has elements", "elements", { placeholder: "Na, Cl" }),
    input("System", "system", { placeholder: "Li-Fe-P-O" }),
  ];
}
