// Colours and sizes of atoms, shared by the 3D views and the still pictures.

import { h } from "../page/dom.js";
import { formula } from "../page/text.js";

/** The turn that a structure starts in, as a unit quaternion. */
export const TILT = [-0.56, -0.1, -0.14, 0.81].map((x, _, all) => x / Math.hypot(...all));
export const GREY = "#87919a";
const [OF_A, OF_B, CHANGED] = ["#3db4f2", "#ff8400", "#c71fd6"];
const STICK = 0.07;

let script;

/** Resolves to whether 3Dmol.js has loaded. It is large, so it is loaded late. */
export function library() {
  return (script ??= new Promise((resolve) => {
    const src = "static/vendor/3dmol/3Dmol-min.js";
    document.head.append(h("script", { src, onload: () => resolve(true), onerror: () => resolve(false) }));
  }));
}

function colourOf(element) {
  const known = window.$3Dmol?.elementColors.Jmol ?? {};
  // White hydrogen would vanish on a light page.
  if (element === "H") return "#d5d9dc";
  return Object.hasOwn(known, element) ? `#${known[element].toString(16).padStart(6, "0")}` : "#5b93a8";
}

const ballOf = (radius = 2) => 0.14 + 0.2 * radius;

/** The sets of atoms to draw, each with its look. In an overlay, B shows through A. */
export function layersOf({ atoms, overlaid, radii }) {
  const ball = (atom) => ballOf(radii[atom.elem]);
  if (!overlaid) return [{ atoms, ball, colour: (atom) => colourOf(atom.elem), stick: STICK, opacity: 1 }];
  const unless = (usual) => (atom) => (atom.isChanged ? CHANGED : usual);
  return [
    { atoms, ball: (atom) => 1.1 * ball(atom), colour: unless(OF_A), stick: 2 * STICK, opacity: 0.56 },
    { atoms: overlaid, ball: (atom) => 0.62 * ballOf(radii[atom.inA]), colour: unless(OF_B), stick: 0.8 * STICK, opacity: 1 },
  ];
}

export function legend({ atoms, overlaid }) {
  const elements = [...new Set(atoms.map((atom) => atom.elem))].slice(0, 12);
  const entries = overlaid
    ? [[OF_A, "A, large and clear"], [OF_B, "B, small and solid"], ...([...atoms, ...overlaid].some((atom) => atom.isChanged) ? [[CHANGED, "replaced, removed or added"]] : [])]
    : elements.map((element) => [colourOf(element), formula(element)]);
  const items = entries.map(([colour, name]) => {
    const swatch = h("span.swatch");
    swatch.style.background = colour;
    return h("li", swatch, name);
  });
  return h("ul.legend", { "aria-label": overlaid ? "Structures" : "Elements" }, items);
}
