// What a file states of its crystal, as rows for a list of facts.

import { h } from "./dom.js";
import { percent } from "./text.js";

export const ORIGINS = { measured: "Measured", computed: "Computed" };

function doiLink(doi) {
  // The file's text becomes a link only when it has the form of a DOI.
  if (!/^10\.\d{4,9}\/\S+$/.test(doi)) return doi;
  return h("a", { href: `https://doi.org/${doi.split("/").map(encodeURIComponent).join("/")}`, rel: "noreferrer" }, doi);
}

/** With `absent`, a space group, temperature or DOI that is missing keeps its row and says that. */
export function detailRows(details = {}, absent, foundGroup) {
  const { cell, space_group, temperature, doi, disordered, origin, year, authors, citation, pressure, r_factor, z } = details;
  const listed = (names, digits) => names.map((name) => Number(cell[name].toFixed(digits)));
  const missing = absent && (() => h("span.quiet", absent));
  // Computed structures are nearly always written in P1, whatever their symmetry.
  const isP1 = /^P ?1$/.test(space_group);
  const isFound = foundGroup && (isP1 || !space_group);
  const remark = isFound ? ", from the atoms" : isP1 && ", as written";
  return [
    ["Name", details.name],
    ["Marked as", [details.retracted && "retracted", details.repeats && `a repeat of COD ${details.repeats}`].filter(Boolean).join(", ")],
    ["Origin", ORIGINS[origin]],
    ["Space group", remark ? [isFound ? foundGroup : space_group, h("span.quiet", remark)] : space_group || missing?.()],
    !isFound && ["Its atoms have", foundGroup],
    cell && ["a, b, c", `${listed(["a", "b", "c"], 4).join(", ")}\u00a0Å`],
    cell && ["α, β, γ", `${listed(["alpha", "beta", "gamma"], 2).join("°, ")}°`],
    ["Z", z],
    ["Temperature", temperature ? `${temperature}\u00a0K` : missing?.()],
    ["Pressure", pressure && `${Number(pressure.toPrecision(4))}\u00a0GPa`],
    ["R factor", r_factor && percent(r_factor)],
    ["Disorder", disordered && "Yes"],
    ["Published", [authors, year && (authors ? `(${year})` : year), citation].filter(Boolean).join(" ")],
    ["DOI", doi ? doiLink(doi) : missing?.()],
  ];
}
