// Numbers, formulas and times as a crystallographer writes them.

import { h } from "./dom.js";

const UNBROKEN_FORMULA = 10;

export const count = (number) => number.toLocaleString("en");
export const counted = (number, one, many = `${one}s`) =>
  `${count(number)} ${number === 1 ? one : many}`;
export const percent = (share) => `${Number((100 * share).toPrecision(3))}%`;

export const unitOf = (invariant) => (invariant === "pnd" ? "" : "\u00a0Å");
/** One of the service's sentences, with no unit left alone on a line. */
export const sentence = (text) => text.replace(/(?<=\d) (?=Å|K\b)/g, "\u00a0");
export const headed = (title, invariant) => (invariant === "pnd" ? title : `${title} (Å)`);
/** Four decimals, so that a column lines up; more only where those would hide a difference. */
export const distance = (value) => value.toFixed(value > 0 && value < 0.00005 ? 6 : 4);
export const length = (value, invariant) => distance(value) + unitOf(invariant);

/** A long one may break before an element, and nowhere else. */
export function formula(text) {
  const subscripted = (term) => term.split(/(?<=[A-Za-z)])(\d[\d.]*)/).map((part, n) => (n % 2 ? h("sub", part) : part));
  const terms = text.length > UNBROKEN_FORMULA ? text.split(/(?<!\()(?=[A-Z(])/) : [text];
  return h("span.formula", terms.map((term, n) => [n > 0 && h("wbr"), h("span", subscripted(term))]));
}

/** An entry's or an upload's formula as people write it. An older result has only the reduced one. */
export const written = (each) => formula(each.written_formula ?? each.details?.written_formula ?? each.formula);
/** As in "measured, 1971". */
export const provenance = ({ origin, year }) => [origin, year].filter(Boolean).join(", ");

export const day = (time) => new Date(time).toLocaleDateString("en-GB", { dateStyle: "long" });
export const moment = (time) => `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;

export function size(bytes) {
  const step = Math.min(3, Math.floor(Math.log2(bytes || 1) / 10));
  return `${Number((bytes / 1024 ** step).toFixed(1))} ${["bytes", "KiB", "MiB", "GiB"][step]}`;
}

const POINTS = { skeleton: "without hydrogen or minor disorder", molecules: "taking each molecule’s centre as one atom" };
const TAKEN_OUT = { pdd: "", pda: ", with density taken out", pnd: ", with scale taken out" };

export const MEANINGS = {
  distance: "How much the atoms’ distances to their neighbours must change, on average, to become the other’s.",
  averages: "The same, after averaging over the atoms. It is never larger.",
  triples: "The same, for triangles of atoms. It tells apart crystals whose pair distances all agree.",
  least: "No smaller move turns one into the other, if a change of cell counts as a move too.",
};

export const pointsText = (points) => (points === "all" ? "" : `, ${POINTS[points]}`);

export function method({ invariant, k, points }) {
  const described = `Each atom is described by its distances to its ${k} nearest neighbours${TAKEN_OUT[invariant]} (${invariant.toUpperCase()})`;
  return `${described}${pointsText(points)}. Two crystals lie as far apart as the least average change that turns one’s lists into the other’s (the earth mover’s distance, EMD)`;
}
