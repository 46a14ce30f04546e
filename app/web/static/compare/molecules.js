// Joins the atoms of a cell into whole molecules.

import { applied, cross, determinant, dot, moved, steps } from "./matrices.js";

/** For each atom, [partner, the whole step to the image of it that is bonded]. */
function bondsOf(fractions, atoms, cell, { reach, joins }) {
  const heights = cell.map((_, n) => Math.abs(determinant(cell)) / Math.hypot(...cross(cell[(n + 1) % 3], cell[(n + 2) % 3])));
  const far = heights.map((height) => Math.floor(reach / height + 0.5));
  const around = steps(far.map((n) => -n), far);
  const bonds = fractions.map(() => []);
  fractions.forEach((from, i) => {
    for (let j = i; j < fractions.length; j++) {
      const to = fractions[j];
      // Most pairs of a large cell end here.
      if (heights.some((height, n) => Math.abs(to[n] - from[n] - Math.round(to[n] - from[n])) * height > reach)) continue;
      const nearest = moved(from, to, -1).map(Math.round);
      for (const step of around.map((extra) => moved(nearest, extra))) {
        const gap = applied(moved(moved(to, step), from, -1), cell);
        if (!joins(atoms[i], atoms[j], Math.sqrt(dot(gap, gap)))) continue;
        bonds[i].push([j, step]);
        bonds[j].push([i, step.map((x) => -x)]);
      }
    }
  });
  return bonds;
}

/** The atoms in groups, each { members: pairs of an atom and its fractions, isMolecule }. A network's atoms stand alone. */
export function wholeMolecules(fractions, atoms, cell, bonding) {
  const [bonds, seen] = [bondsOf(fractions, atoms, cell, bonding), new Set()];
  return fractions.flatMap((_, first) => {
    if (seen.has(first)) return [];
    const reached = new Map([[first, [0, 0, 0]]]);
    let isEndless = false;
    for (const [atom, step] of reached) {
      seen.add(atom);
      for (const [partner, further] of bonds[atom]) {
        const image = moved(step, further);
        if (!reached.has(partner)) reached.set(partner, image);
        else isEndless ||= reached.get(partner).some((x, n) => x !== image[n]);
      }
    }
    const members = [...reached].map(([atom, step]) => [atom, moved(fractions[atom], step)]);
    if (isEndless || members.length === 1) return members.map((member) => ({ members: [member], isMolecule: false }));
    return [{ members, isMolecule: true }];
  });
}
