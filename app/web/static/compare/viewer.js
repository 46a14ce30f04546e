// One scene in 3D, with labelled marks on some of its sites.

import { fill, h } from "../page/dom.js";
import { empty } from "../page/states.js";
import { GREY, layersOf, legend, library, TILT } from "./looks.js";
import { writeOver } from "./marks.js";
import { MOST_PICTURED, picture } from "./picture.js";
import { sceneOf } from "./scene.js";

const MOST_ATOMS = 20_000;
const TURNS = { ArrowLeft: [-10, "vy"], ArrowRight: [10, "vy"], ArrowUp: [-10, "vx"], ArrowDown: [10, "vx"] };
const ZOOMS = { "+": 1.2, "=": 1.2, "-": 1 / 1.2 };

// A browser allows few WebGL contexts, so each place on the page keeps its one.
const stages = new Map();
let hasWebGl;

/** Resolves to why nothing can be drawn, or to null. */
async function obstacle() {
  hasWebGl ??= Boolean(document.createElement("canvas").getContext("webgl2"));
  if (!hasWebGl) return "This browser has WebGL turned off, or lacks it.";
  return (await library()) ? null : "Its script could not be loaded. Reload the page to try again.";
}

const undrawn = (reason) => empty("No 3D view", `${reason} The rest of the page works without it.`);

function newStage(place) {
  const element = h(".stage", { tabindex: 0, role: "application" });
  place.append(element);
  const viewer = $3Dmol.createViewer(element, { orthographic: true, disableFog: true, antialias: true });
  // Clear atoms need a real background to blend with, in place of a transparent one.
  const tint = () => viewer.setBackgroundColor(getComputedStyle(element).getPropertyValue("--panel").trim(), 1);
  matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", tint);
  tint();
  element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in TURNS) viewer.rotate(...TURNS[event.key]);
    else if (event.key in ZOOMS) viewer.zoom(ZOOMS[event.key]);
    else return;
    event.preventDefault();
  });
  element.addEventListener("pointerdown", () => element.focus({ preventScroll: true }));
  // Until the view is chosen, the wheel scrolls the page.
  const passOn = (event) => document.activeElement !== element && event.stopPropagation();
  element.addEventListener("wheel", passOn, { capture: true, passive: true });
  return { element, viewer, overlay: d3.select(element).append("svg").attr("aria-hidden", true) };
}

const xyz = ([x, y, z]) => ({ x, y, z });

function draw(viewer, scene) {
  const { atoms, edges, bounds } = scene;
  viewer.clear();
  for (const layer of layersOf(scene)) {
    const [model, { opacity }] = [viewer.addModel(), layer];
    model.addAtoms(layer.atoms);
    const lookOf = (atom) => `${layer.colour(atom)} ${layer.ball(atom)}`;
    const looks = layer.atoms.map(lookOf);
    for (const [look, [first]] of d3.group(layer.atoms, lookOf)) {
      const color = layer.colour(first);
      const style = { sphere: { radius: layer.ball(first), color, opacity }, stick: { radius: layer.stick, color, opacity } };
      model.setStyle({ predicate: (atom) => looks[atom.serial] === look }, style);
    }
  }
  const all = bounds ?? [...atoms, ...edges.flat().map(xyz)];
  const centre = xyz(["x", "y", "z"].map((axis) => d3.mean(d3.extent(all, (point) => point[axis]))));
  const from = (point) => Math.hypot(point.x - centre.x, point.y - centre.y, point.z - centre.z);
  const radius = d3.max(all, from) + 0.6;
  for (const [start, end] of edges) {
    viewer.addCylinder({ start: xyz(start), end: xyz(end), radius: radius / 300, color: GREY });
  }
  viewer.resize();
  viewer.setView([-centre.x, -centre.y, -centre.z, 0, ...TILT]);
  return { from, all, radius };
}

/** Points in pixels from the stage's corner, and the pixels to an Å. */
function project({ element, viewer }, points) {
  const box = element.getBoundingClientRect();
  const units = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]].map(xyz);
  const [origin, ...rest] = viewer.modelToScreen([...units, ...points]);
  // Whatever the turn, the squares of three unit vectors' shadows sum to 2.
  const scale = Math.sqrt(d3.sum(rest.splice(0, 3), ({ x, y }) => (x - origin.x) ** 2 + (y - origin.y) ** 2) / 2);
  return { scale, places: rest.map(({ x, y }) => ({ x: x - box.left - scrollX, y: y - box.top - scrollY })) };
}

/** The library's own fit leaves the cell out, and stays far back. */
function fit(stage, { all, radius }) {
  const { clientWidth: width, clientHeight: height } = stage.element;
  const { places, scale } = project(stage, all);
  const reach = (axis, middle) => d3.max(places, (place) => Math.abs(place[axis] - middle)) + 0.8 * scale;
  stage.viewer.zoom(Math.min((0.42 * width) / reach("x", width / 2), (0.47 * height) / reach("y", height / 2)));
  stage.viewer.setSlab(-2 * radius, 2 * radius);
}

let isFollowing = false;

/** Gives the other viewers this one's turn and zoom. Each would pass it back, but for the guard. */
function lead(viewer, together) {
  if (isFollowing) return;
  isFollowing = true;
  for (const other of together) if (other !== viewer) other.setView(viewer.getView());
  isFollowing = false;
}

/** A WebGL canvas may print blank, so paper gets a still picture in the same turn. */
function printable(scene, name, viewer, signal) {
  if (scene.atoms.length > MOST_PICTURED) return h("p.printed.blank", "Too many atoms to print.");
  const place = h(".printed");
  const redraw = () => fill(place, picture(scene, name, viewer.getView().slice(4, 8)));
  addEventListener("beforeprint", redraw, { signal });
  return redraw();
}

/**
 * A figure of the scene. Its `mark` takes a list of { site, text, ringed }, and puts each on the
 * atom of that site (or with that `key`) which is nearest the middle. Pointing at any atom names
 * it. Figures that are given one set as `together` turn as one.
 */
export function sceneFigure(slot, scene, name, signal, together = new Set()) {
  const figure = h(".model", h(".stage"));
  const pointed = h("span.quiet.id");
  let [marks, showMarks] = [[], () => {}];
  figure.mark = (list) => {
    marks = list;
    showMarks();
  };
  const show = (reason) => {
    if (signal.aborted) return;
    if (!figure.isConnected) return requestAnimationFrame(() => show(reason));
    if (reason) return fill(figure, undrawn(reason));
    if (!stages.has(slot)) stages.set(slot, newStage(fill(figure)));
    const stage = stages.get(slot);
    const { element, viewer, overlay } = stage;
    element.ariaLabel = `${name} in 3D. Arrow keys turn it; plus and minus zoom.`;
    fill(figure, element, h(".under", legend(scene), pointed));
    element.classList.remove("parked");
    // Out of the document it would have no size, and the library would still try to draw in it.
    signal.addEventListener("abort", () => {
      viewer.setViewChangeCallback(null);
      element.classList.add("parked");
      document.body.append(element);
    });
    const drawn = draw(viewer, scene);
    fit(stage, drawn);
    const point = (atom) => (pointed.textContent = `${atom.site} (${atom.elem})`);
    viewer.setHoverDuration(50);
    viewer.setHoverable({}, true, point, () => (pointed.textContent = ""));
    const central = d3.rollup([...scene.atoms, ...(scene.absent ?? [])], (atoms) => d3.least(atoms, drawn.from), (atom) => atom.key ?? atom.site);
    const [{ ball }] = layersOf(scene);
    showMarks = () => {
      const found = marks.filter(({ site }) => central.has(site));
      const atoms = found.map(({ site }) => central.get(site));
      const { places, scale } = project(stage, [...atoms, ...scene.axes.map(xyz)]);
      // While a window is resized, the canvas can be without a size for a moment.
      if (places.some(({ x, y }) => !Number.isFinite(x + y))) return;
      const letters = places.slice(atoms.length).map((place, n) => ({ ...place, text: "abc"[n] }));
      writeOver(overlay, letters, found.map((mark, n) => ({ ...mark, ...places[n], radius: scale * ball(atoms[n]) })));
    };
    const [first] = together;
    if (first) viewer.setView(first.getView());
    together.add(viewer);
    viewer.render();
    viewer.setViewChangeCallback(() => {
      showMarks();
      lead(viewer, together);
    });
    showMarks();
    element.after(printable(scene, name, viewer, signal));
    figure.dataset.drawn = scene.atoms.length;
  };
  obstacle().then(show);
  return figure;
}

/** A figure of a structure in its file's own cell. */
export function structureFigure(slot, structure, signal) {
  const { points, name } = structure;
  const reason = points.length > MOST_ATOMS ? "It has too many atoms to draw." : points[0].length > 3 && "It has more than three dimensions.";
  if (reason) return Object.assign(h(".model", undrawn(reason)), { mark() {} });
  return sceneFigure(slot, sceneOf(structure), name, signal);
}
