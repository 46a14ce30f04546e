// What to draw of a structure: its atoms, their images on the cell's faces, bonds and cell edges.

import { cross, dot, moved } from "./matrices.js";

/** Å. An aligned site is the mean of the file's, which may differ a little. */
const ROUNDING = 0.03;
/** Å, in radius. Boron is the centre of a polyhedron of oxygen, and carbon is not. */
const LARGER = 0.12;
const ON_A_FACE = 0.02;
const MOST_TO_COMPLETE = 400;

const in3d = ([x = 0, y = 0, z = 0]) => [x, y, z];
const between = (a, b) => Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2 + (a.z - b.z) ** 2);

/** A point, and its images on the opposite face of each face that it lies on. */
function images(point, cell) {
  let all = [point];
  if (cell.length !== 3) return all;
  cell.forEach((edge, n) => {
    const normal = cross(cell[(n + 1) % 3], cell[(n + 2) % 3]);
    const fraction = dot(point, normal) / dot(edge, normal);
    const step = fraction < ON_A_FACE ? 1 : fraction > 1 - ON_A_FACE ? -1 : 0;
    if (step) all = all.flatMap((image) => [image, moved(image, edge, step)]);
  });
  return all;
}

/**
 * The bonds that the service found, for any image of their atoms. `joins` says whether two atoms
 * { label, elem } are bonded at a distance, and no bond is longer than `reach`.
 */
export function bondingOf({ bonds, labels, elements }) {
  const ends = bonds.flatMap(([i, j, length]) => [[i, j, length], [j, i, length]]);
  const longest = d3.rollup(ends, (own) => d3.max(own, (end) => end[2]) + ROUNDING, ([i]) => labels[i], ([, j]) => elements[j]);
  const reaches = (from, to, apart) => apart <= longest.get(from.label)?.get(to.elem);
  return { reach: (d3.max(bonds, (bond) => bond[2]) ?? 0) + ROUNDING, joins: (a, b, apart) => apart > ROUNDING && reaches(a, b, apart) && reaches(b, a, apart) };
}

/** The smaller atoms beyond the cell that its atoms are bonded to, so that no polyhedron is cut. */
function ligands(network, cell, radii, { joins }) {
  if (network.length > MOST_TO_COMPLETE) return [];
  let shifts = [[0, 0, 0]];
  for (const edge of cell) shifts = shifts.flatMap((shift) => [-2, -1, 0, 1, 2].map((times) => moved(shift, edge, times)));
  const shown = [...network];
  for (const atom of network) {
    const centres = network.filter((centre) => radii[centre.elem] > radii[atom.elem] + LARGER && joins(centre, atom, 1));
    for (const [dx, dy, dz] of centres.length && atom.elem !== "H" ? shifts : []) {
      const image = { ...atom, x: atom.x + dx, y: atom.y + dy, z: atom.z + dz };
      const isBonded = centres.some((centre) => joins(centre, image, between(centre, image)));
      if (isBonded && !shown.some((other) => between(other, image) < 1e-3)) shown.push(image);
    }
  }
  return shown.slice(network.length);
}

/** The atoms, numbered and with their bonds. */
export function bonded(bare, { reach, joins }) {
  const atoms = bare.map((atom, index) => ({ ...atom, index, serial: index, bonds: [], bondOrder: [] }));
  const order = d3.sort(atoms, (atom) => atom.x);
  order.forEach((a, place) => {
    for (let next = place + 1; order[next]?.x - a.x <= reach; next++) {
      const b = order[next];
      if (!joins(a, b, between(a, b))) continue;
      for (const [from, to] of [[a, b], [b, a]]) {
        from.bonds.push(to.index);
        from.bondOrder.push(1);
      }
    }
  });
  return atoms;
}

export function edgesOf(cell, origin = [0, 0, 0]) {
  let [corners, edges] = [[origin], []];
  for (const edge of cell) {
    const shifted = edges.map((ends) => ends.map((end) => moved(end, edge)));
    edges = [...edges, ...shifted, ...corners.map((corner) => [corner, moved(corner, edge)])];
    corners = corners.flatMap((corner) => [corner, moved(corner, edge)]);
  }
  return edges;
}

/** `axes` are where the letters a, b and c stand. An atom's `site` is its label, unless there are `sites`. */
export function sceneOf(structure, bonding = bondingOf(structure)) {
  const { cell: rows, points, labels, sites = labels, elements, molecules, radii } = structure;
  const cell = rows.map(in3d);
  const own = points.map(in3d).flatMap((point, n) => {
    const [elem, site, isWhole] = [elements[n], sites[n], molecules[n] !== null];
    return (isWhole ? [point] : images(point, cell)).map(([x, y, z]) => ({ x, y, z, elem, site, label: labels[n], isWhole }));
  });
  const beyond = ligands(own.filter(({ isWhole }) => !isWhole), cell, radii, bonding);
  const axes = cell.map((edge) => edge.map((x) => x / 2));
  return { atoms: bonded([...own, ...beyond], bonding), edges: edgesOf(cell), axes, radii };
}
