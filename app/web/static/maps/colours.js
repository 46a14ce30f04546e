// Colours for values. Numbers run from dark to light, and categories differ in shape too.

import { h } from "../page/dom.js";
import { count } from "../page/text.js";

const STEPS = 48;
const TAIL = 0.01;
const MISSING = { colour: "#9aa2a8", shape: d3.symbolX, isOutline: true };
const CATEGORIES = [
  ["#3f8fb5", d3.symbolCircle], ["#d9680f", d3.symbolSquare], ["#1b9e77", d3.symbolTriangle],
  ["#c9659f", d3.symbolDiamond], ["#c9a100", d3.symbolCross], ["#8470c9", d3.symbolStar],
].map(([colour, shape]) => ({ colour, shape }));
const OTHER = { colour: "#8b949a", shape: d3.symbolWye };

// Viridis without its ends, which vanish on a dark and on a light page.
export const ramp = (share) => d3.interpolateViridis(0.2 + 0.76 * share);
export const valueText = (value) =>
  typeof value === "number" ? String(Number(value.toPrecision(12))) : (value ?? "–");

/** A key to a continuous scale. `ticks` are evenly spaced along it. */
export function rampKey(title, colourAt, ticks) {
  const bar = h(".ramp");
  bar.style.background = `linear-gradient(to right, ${d3.quantize(colourAt, 12)})`;
  return h(".key", h("span.quiet", title), bar, h(".ticks", ticks.map((tick) => h("span", tick))));
}

function shapeKey(looks) {
  const item = ({ colour, shape, isOutline, text, members }) => {
    const svg = d3.create("svg").attr("viewBox", [-8, -8, 16, 16]).attr("aria-hidden", true);
    svg.append("path").attr("d", d3.symbol(shape, 70)()).attr("fill", colour).attr("stroke", isOutline ? colour : null);
    return h("li", svg.node(), h("span", text), h("span.quiet", count(members.length)));
  };
  return h("ul.shapes", looks.filter(({ members }) => members.length).map(item));
}

function byNumber({ label, values }, known) {
  const sorted = Float64Array.from(known, (n) => values[n]).sort();
  // Outliers or a long tail would leave the rest one colour, so the median gets the middle one.
  const tail = Math.floor(TAIL * sorted.length);
  const ends = (left) => [sorted[left], sorted.at(-1 - left)];
  const [low, high] = ends(sorted[tail] < sorted.at(-1 - tail) ? tail : 0);
  const median = d3.quantileSorted(sorted, 0.5);
  const middle = low < median && median < high ? median : (low + high) / 2;
  const stepOf = d3.scaleLinear([low, middle, high], [0, (STEPS - 1) / 2, STEPS - 1]).clamp(true);
  const looks = d3.groups(known, (n) => Math.round(stepOf(values[n]))).map(([step, members]) => {
    return { colour: ramp(step / (STEPS - 1)), shape: d3.symbolCircle, members };
  });
  // Total energies differ only in their last digits, so each tick has enough to tell it from the next.
  const gap = Math.min(middle - low, high - middle);
  const text = (value) => Number(value.toPrecision(Math.min(17, Math.max(4, Math.ceil(Math.log10(Math.abs(value) / gap)) + 2))));
  const ticks = gap ? [`${low > sorted[0] ? "≤ " : ""}${text(low)}`, text(middle), `${high < sorted.at(-1) ? "≥ " : ""}${text(high)}`] : [`All ${valueText(low)}`];
  return { looks: d3.sort(looks, ({ members }) => -members.length), key: rampKey(label, gap ? ramp : () => ramp(0.5), ticks) };
}

function byText({ values }, known) {
  const groups = d3.sort(d3.groups(known, (n) => values[n]), ([, members]) => -members.length, ([text]) => text);
  const looks = groups.slice(0, CATEGORIES.length).map(([text, members], n) => ({ ...CATEGORIES[n], text, members }));
  const rest = groups.slice(CATEGORIES.length).flatMap(([, members]) => members);
  const other = { ...OTHER, text: "All others", members: rest };
  return { looks: [other, ...looks], key: shapeKey([...looks, other]) };
}

/** The `looks` to draw in order, each with its `members`, and a `key` to them. */
export function colouring(column) {
  const { values } = column;
  const known = d3.range(values.length).filter((n) => values[n] !== null);
  const missing = { ...MISSING, text: "No value", members: d3.range(values.length).filter((n) => values[n] === null) };
  const { looks, key } = (column.type === "number" && known.length ? byNumber : byText)(column, known);
  return { column, looks: [missing, ...looks], key: [key, missing.members.length > 0 && shapeKey([missing])] };
}

/** Draws one look's shape, of this area, at each of the places. */
export function stamp(context, { colour, shape, isOutline }, area, places) {
  Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1 });
  const side = Math.sqrt(area);
  // At this size no shape can be made out, and squares are many times quicker.
  if (side < 4) return places.forEach(([x, y]) => context.fillRect(x - side / 2, y - side / 2, side, side));
  const path = new Path2D(d3.symbol(shape, area)());
  for (const [x, y] of places) {
    context.translate(x, y);
    if (isOutline) context.stroke(path);
    else context.fill(path);
    context.translate(-x, -y);
  }
}
