// Two simulated powder patterns, A upwards and B downwards.

import { fill, h, onWidth } from "../page/dom.js";
import { field, select } from "../page/controls.js";
import { pagedTable } from "../page/tables.js";
import { sentence } from "../page/text.js";

const HEIGHT = 320;
const MARGIN = { top: 16, right: 14, bottom: 38, left: 46 };
const SCALES = [["linear", "Linear"], ["root", "Square root, to show weak lines"]];
const SHOWN_INTENSITY = 2;
const TABULATED = 50;

function chart(powder, width, scale) {
  const { a, b, distinguishing_line: lone, max_two_theta } = powder;
  // A molecular crystal has nothing to show at high angles.
  const last = d3.max([a, b].flatMap((side) => side.two_theta.filter((_, n) => side.intensity[n] >= SHOWN_INTENSITY)));
  const x = d3.scaleLinear([0, Math.min(max_two_theta, Math.max(last ?? 0, lone?.two_theta ?? 0) + 5)], [MARGIN.left, width - MARGIN.right]);
  const y = (scale === "root" ? d3.scaleSqrt : d3.scaleLinear)([-100, 100], [HEIGHT - MARGIN.bottom, MARGIN.top]);
  const svg = d3.create("svg").attr("class", "chart powder").attr("viewBox", [0, 0, width, HEIGHT]);
  svg.attr("role", "img").attr("aria-label", "The powder patterns of A and B. The strongest lines are in the table below.");
  const ticks = (scale === "root" ? [10, 50, 100] : [50, 100]).flatMap((value) => [value, -value]);
  const across = d3.axisLeft(y).tickValues([0, ...ticks]).tickFormat((value) => Math.abs(value)).tickSize(MARGIN.left + MARGIN.right - width).tickPadding(8);
  svg.append("g").attr("class", "axis grid").attr("transform", `translate(${MARGIN.left})`).call(across);
  svg.append("g").attr("class", "axis").attr("transform", `translate(0,${HEIGHT - MARGIN.bottom})`).call(d3.axisBottom(x).ticks(width / 70).tickSizeOuter(0));
  svg.append("text").attr("x", width - MARGIN.right).attr("y", HEIGHT - 4).attr("text-anchor", "end").text("2θ (°), Cu Kα");
  for (const [key, sign] of [["a", 1], ["b", -1]]) {
    const { two_theta, intensity } = powder[key];
    const sticks = two_theta.map((angle, n) => (angle <= x.domain()[1] ? `M${x(angle)},${y(0)}V${y(sign * intensity[n])}` : ""));
    svg.append("path").attr("class", `sticks ${key}`).attr("d", sticks.join(""));
    svg.append("text").attr("x", MARGIN.left + 6).attr("y", y(sign * 88) + 4).text(key.toUpperCase());
    if (lone?.of === key) svg.append("circle").attr("cx", x(lone.two_theta)).attr("cy", y(sign * lone.intensity)).attr("r", 6);
  }
  return svg.node();
}

function strongest(powder) {
  const linesOf = (key) => powder[key].two_theta.map((angle, n) => ({ key, angle, intensity: powder[key].intensity[n], hkl: powder[key].hkl[n] }));
  const lines = ["a", "b"].flatMap((key) => d3.sort(linesOf(key), (line) => -line.intensity).slice(0, TABULATED));
  const columns = [
    ["Of", (line) => line.key.toUpperCase()],
    ["h k l", (line) => line.hkl.join(" ")],
    ["2θ (°)", (line) => line.angle.toFixed(2), "number"],
    ["Intensity", (line) => line.intensity.toFixed(1), "number"],
  ];
  return h("details", h("summary", "The strongest lines as a table"), pagedTable("Powder lines", columns, d3.sort(lines, (line) => line.angle), 10));
}

export function powderFigure(powder) {
  const place = h("div");
  const draw = () => fill(place, chart(powder, place.clientWidth, scale.value));
  const scale = select("scale", SCALES, powder.distinguishing_line?.intensity < SHOWN_INTENSITY ? "root" : "linear", draw);
  onWidth(place, draw);
  const caption = `Simulated for X-rays, with atoms at rest and no texture. ${powder.distinguishing_line ? "The ring marks the line named above. " : ""}The similarity runs from 0 to 1, and counts lines within 1.5° as partly one.`;
  return [h("p.patterns", sentence(powder.summary)), h(".toolbar", field("Intensity scale", scale)), h("figure", place, h("figcaption", caption)), strongest(powder)];
}
