// How many entries fall in each bin of two quantities, or a small map's entries in colour, with structures marked.

import { facts, fill, h, section } from "../page/dom.js";
import { failureTable, pagedTable } from "../page/tables.js";
import { count, counted, formula } from "../page/text.js";
import { boxOf, DEEPEST, paintAxes, spanText } from "./axes.js";
import { rampKey, stamp, valueText } from "./colours.js";
import { colourChoice, entryAt, mapFrame, named, nodeCard, nodeList, nodeTip, pickedPanel } from "./nodes.js";
import { clipped, clipTo, isDark, isInside, surface } from "./surface.js";

const MARKS_NAMED = 12;
/** So few bins, as in a predicted landscape, are drawn as dots that can be seen and hit. */
const MOST_DOTTED = 1500;
const [DOT, REACH] = [3, 10];
const COUNTS = { name: "", label: "Entries in a bin" };

// The fuller a bin, the more it stands out from the page, light or dark.
const shade = (share) =>
  isDark() ? d3.interpolateViridis(0.25 + 0.75 * share) : d3.interpolateYlGnBu(0.36 + 0.64 * share);
export const isInvariant = ({ name }) => /^(ppc|(amd|ada|and)_\d+)$/.test(name);
const startOf = (axis, bin) => axis.min + (bin * (axis.max - axis.min)) / axis.bins;
const spanOf = (axis, bin) => spanText(axis, [bin, bin + 1].map((end) => startOf(axis, end)));

function binImage({ x, y, bins }, most) {
  const image = h("canvas", { width: x.bins, height: y.bins });
  const context = image.getContext("2d");
  bins.count.forEach((number, n) => {
    context.fillStyle = shade(Math.log(number) / Math.log(most));
    context.fillRect(bins.x[n], y.bins - 1 - bins.y[n], 1, 1);
  });
  return image;
}

function paintMark(context, { theme, box: [[left, top], [right, bottom]] }, x, y, name) {
  const cross = new Path2D();
  cross.arc(x, y, 7, 0, 2 * Math.PI);
  for (const [dx, dy] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
    cross.moveTo(x + 7 * dx, y + 7 * dy);
    cross.lineTo(x + 15 * dx, y + 15 * dy);
  }
  for (const [strokeStyle, lineWidth] of [[theme.panel, 5], [theme.second, 2]]) {
    Object.assign(context, { strokeStyle, lineWidth }).stroke(cross);
  }
  if (!name) return;
  const isRight = x > (left + right) / 2;
  Object.assign(context, { textAlign: "left", font: `600 ${theme.font}` });
  const text = clipped(name, 24);
  const width = context.measureText(text).width + 12;
  const [start, middle] = [isRight ? x - 11 - width : x + 11, y + (y < (top + bottom) / 2 ? 21 : -21)];
  Object.assign(context, { fillStyle: theme.panel, lineWidth: 1 }).fillRect(start, middle - 10, width, 20);
  context.strokeRect(start, middle - 10, width, 20);
  Object.assign(context, { fillStyle: theme.ink }).fillText(text, start + 6, middle + 1);
}

export function densityMap(result, host) {
  const { bins, nodes, marks, outside, missing, failures, x: xAxis, y: yAxis } = result;
  const most = Math.max(2, d3.max(bins.count) ?? 0);
  const binAt = new Map(bins.count.map((_, n) => [bins.x[n] * yAxis.bins + bins.y[n], n]));
  const isDotted = bins.count.length <= MOST_DOTTED;
  const tint = isDotted ? (share) => shade(0.4 + 0.6 * share) : shade;
  const key = h("div");
  let [across, up, image, wasDark, picked] = [null, null, null, null, null];
  // In colour, the things to see and to pick are entries. Otherwise they are bins.
  const isColoured = () => Boolean(colours?.current.looks);
  const placeOf = (n) => (isColoured() ? [nodes.x[n], nodes.y[n]] : [startOf(xAxis, bins.x[n] + 0.5), startOf(yAxis, bins.y[n] + 0.5)]);

  const layout = (width, height) => {
    const box = boxOf(yAxis, width, height);
    const [[left, top], [right, bottom]] = box;
    across = d3.scaleLinear([xAxis.min, xAxis.max], [left, right]);
    up = d3.scaleLinear([yAxis.min, yAxis.max], [bottom, top]);
    return box;
  };
  const scales = ({ transform }) => [transform.rescaleX(across), transform.rescaleY(up)];
  const middleOf = (n, x, y) => placeOf(n).map((value, axis) => [x, y][axis](value));
  const paint = (context, view) => {
    if (wasDark !== isDark()) {
      [wasDark, image] = [isDark(), binImage(result, most)];
      key.replaceChildren(rampKey(COUNTS.label, tint, [1, most > 3 && count(Math.round(Math.sqrt(most))), count(most)]));
    }
    const [x, y] = scales(view);
    const rectangle = (x0, y0, x1, y1) => [x(x0), y(y1), x(x1) - x(x0), y(y0) - y(y1)];
    paintAxes(context, view, x, y, result);
    clipTo(context, view.box);
    context.imageSmoothingEnabled = false;
    if (isColoured()) {
      const area = nodes.id.length > MOST_DOTTED ? 20 : 48;
      for (const look of colours.current.looks) stamp(context, look, area, look.members.map((n) => middleOf(n, x, y)));
    } else if (isDotted) {
      bins.count.forEach((number, n) => {
        const look = { colour: tint(Math.log(number) / Math.log(most)), shape: d3.symbolCircle };
        stamp(context, look, Math.PI * DOT ** 2, [middleOf(n, x, y)]);
      });
    } else context.drawImage(image, ...rectangle(xAxis.min, yAxis.min, xAxis.max, yAxis.max));
    if (picked !== null) {
      const corners = () => [0, 1].flatMap((end) => [startOf(xAxis, bins.x[picked] + end), startOf(yAxis, bins.y[picked] + end)]);
      const outline = isColoured() ? [...middleOf(picked, x, y).map((middle) => middle - 8), 16, 16] : rectangle(...corners());
      Object.assign(context, { strokeStyle: view.theme.second, lineWidth: 2 }).strokeRect(...outline);
    }
    for (const mark of marks) paintMark(context, view, x(mark.x), y(mark.y), marks.length <= MARKS_NAMED && mark.name);
  };
  const find = (px, py, view) => {
    if (!isInside(px, py, view.box)) return null;
    const [x, y] = scales(view);
    if (isColoured() || isDotted) {
      const away = (n) => Math.hypot(...middleOf(n, x, y).map((place, axis) => place - [px, py][axis]));
      return d3.least([...(isColoured() ? nodes : bins).id.keys()].filter((n) => away(n) <= REACH), away) ?? null;
    }
    const binOf = (axis, value) => Math.min(axis.bins - 1, Math.floor((axis.bins * (value - axis.min)) / (axis.max - axis.min)));
    return binAt.get(binOf(xAxis, x.invert(px)) * yAxis.bins + binOf(yAxis, y.invert(py))) ?? null;
  };

  const entries = (n) => counted(bins.count[n], "entry", "entries");
  const example = (n) => [named(entryAt(bins, n), host), " ", formula(bins.formula[n])];
  const binCard = (n) => [h("h3", entries(n)), facts([[xAxis.label, spanOf(xAxis, bins.x[n])], [yAxis.label, spanOf(yAxis, bins.y[n])], ["Most central", example(n)]])];
  const show = (n, takeFocus) => {
    picked = n;
    panel.show(isColoured() ? nodeCard(nodes, n, host, colours.current) : binCard(n), takeFocus);
    map.redraw();
  };
  const pick = (n) => {
    show(n, true);
    map.centre(...middleOf(n, across, up), 2);
  };
  const binTip = (n) => [h("strong", entries(n)), h("div", bins.count[n] > 1 && "such as ", h("span.id", bins.id[n]), " ", formula(bins.formula[n]))];
  const describe = (n) => (isColoured() ? nodeTip(nodes, n, colours.current) : binTip(n));
  const label = `A density map of ${yAxis.label} against ${xAxis.label}.`;
  const map = surface({ label, deepest: DEEPEST, layout, paint, find, describe, choose: show });
  const [side, listing] = [h("div"), h("div")];
  let panel = null;
  const rebin = () => {
    const [[x_min, x_max], [y_min, y_max]] = scales(map.view).map((scale) => scale.domain().map((end) => Number(end.toPrecision(10))));
    host.rebin({ x_min, x_max, y_min, y_max });
  };
  const markColumns = [
    ["Marked", (mark) => [mark.collection ? named({ ...mark, id: mark.name }, host) : h("span.id", mark.name), !mark.inside && h("small", "beyond the axes")]],
    [xAxis.label, (mark) => valueText(mark.x), "number"],
    [yAxis.label, (mark) => valueText(mark.y), "number"],
  ];
  const binColumns = [
    ["Entries", (n) => h("button.link", { onclick: () => pick(n), "aria-label": `Show the bin of ${bins.id[n]}, with ${entries(n)}` }, count(bins.count[n]))],
    [xAxis.label, (n) => spanOf(xAxis, bins.x[n])],
    [yAxis.label, (n) => spanOf(yAxis, bins.y[n])],
    ["Most central", example],
  ];
  const placeColumns = [xAxis, yAxis].map(({ label }, axis) => [label, (n) => valueText(placeOf(n)[axis]), "number"]);
  const recolour = () => {
    picked = null;
    panel = pickedPanel(isColoured() ? "Click an entry, or pick one from the table." : "Click a bin, or pick one from the table, to see an entry in it.");
    fill(side, panel);
    const fullest = () => section("Bins, fullest first", pagedTable("Bins", binColumns, d3.sort(bins.count.keys(), (n) => -bins.count[n]), 10, "page"));
    fill(listing, isColoured() ? nodeList(nodes, [...nodes.id.keys()], colours, placeColumns, pick).element : fullest());
    map.redraw();
  };
  const colours = nodes && colourChoice(nodes, host, recolour, { column: COUNTS, key });
  recolour();
  const beyond = outside ? ` ${counted(outside, "entry lies", "entries lie")} beyond the axes.` : "";
  const lacking = missing ? ` ${counted(missing, "entry has", "entries have")} no value to plot.` : "";
  const meaning = [xAxis, yAxis].every(isInvariant) ? "Structures that are far apart here differ; those that are close may differ too." : nodes ? "" : "Entries that lie close together share a bin.";
  return [
    mapFrame(
      map,
      meaning + beyond + lacking,
      colours ?? [key, host.colour && h("p.note", "This map holds only its counts. One with a few thousand entries or fewer within its axes takes a colour.")],
      marks.length > 0 && pagedTable("Marked structures", markColumns, marks, 5),
      side,
      host.rebin && h("button", { onclick: rebin }, "Bin the visible range anew"),
    ),
    failures.length > 0 && section("Not marked", failureTable(failures)),
    listing,
  ];
}
