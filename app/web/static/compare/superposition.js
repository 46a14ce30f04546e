// What to draw of an alignment: the same atoms of A and of B, in one orientation.

import { applied, determinant, IDENTITY, inverse, moved, product, steps, turnedOnto } from "./matrices.js";
import { wholeMolecules } from "./molecules.js";
import { bonded, bondingOf, edgesOf, sceneOf } from "./scene.js";

/** A face-centred cell holds four primitive ones. A larger multiple is a supercell, and shows no more. */
const MOST_CENTRING = 4;
/** Volume over the product of the edges. A face-centred lattice's primitive cell has 0.71. */
const LEAST_SQUARENESS = 0.5;
const FEWEST_ATOMS = 6;
const FEWEST_MOLECULES = 2;
const PLENTY_OF_ATOMS = 60;
/** Å. A long cell that is narrower than this shows no layer. */
const NARROW = 5;
const SHIFTS_MARKED = 3;
const CHANGES_MARKED = 4;
/** Å. A smaller shift would be written as 0.00. */
const LEAST_MARKED = 0.005;

const xyz = ([x, y, z]) => ({ x, y, z });
const squareness = (cell) => cell.reduce((share, edge) => share / Math.hypot(...edge), Math.abs(determinant(cell)));

/** The file's cell in units of the paired one, if it is a small whole multiple of that. */
function multipleOf(paired, atoms, { cell, points }) {
  const exact = product(cell, inverse(paired));
  const whole = exact.map((row) => row.map(Math.round));
  const isWhole = exact.flat().every((x) => Math.abs(x - Math.round(x)) < 0.02);
  const times = Math.abs(determinant(whole));
  // A sheet is paired with a standard vacuum, of which its file's can be a multiple by chance.
  return isWhole && times >= 1 && times <= MOST_CENTRING && times * atoms <= points.length ? whole : null;
}

/** The cell to outline, as readers know it best: A's file's, or else B's, or else the paired cell. */
function outlineOf(paired, atoms, files) {
  for (const side of ["a", "b"]) {
    const matrix = multipleOf(paired[side], atoms, files[side]);
    if (matrix && squareness(files[side].cell) >= LEAST_SQUARENESS) return { of: side, matrix };
  }
  return { of: null, matrix: IDENTITY };
}

/** The outlined cell, repeated along its short edges until it shows how the atoms pack. */
function blockOf(matrix, cell, groups) {
  const isMolecular = groups.every(({ isMolecule }) => isMolecule);
  const block = [...matrix];
  const held = () => groups.length * Math.abs(determinant(block));
  for (;;) {
    const lengths = block.map((row) => Math.hypot(...applied(row, cell)));
    const [shortest, least] = [d3.minIndex(lengths), d3.min(lengths)];
    const isNeedle = !isMolecular && least < NARROW && 2 * least < d3.max(lengths) && held() < PLENTY_OF_ATOMS;
    if (!isNeedle && held() >= (isMolecular ? FEWEST_MOLECULES : FEWEST_ATOMS)) return block;
    block[shortest] = moved(block[shortest], matrix[shortest]);
  }
}

/** Every image of a group whose centre lies in the block. */
function filling(groups, block) {
  const [corners, into] = [edgesOf(block).flat(), inverse(block)];
  const ends = (end, margin) => [0, 1, 2].map((n) => end(corners, (corner) => corner[n]) + margin);
  const around = steps(ends(d3.min, -1), ends(d3.max, 0));
  return groups.flatMap(({ members, isMolecule }) => {
    const centre = [0, 1, 2].map((n) => d3.mean(members, ([, place]) => place[n]));
    return around
      .map((step) => moved(step, centre.map(Math.floor), -1))
      .filter((step) => applied(moved(centre, step), into).every((x) => Math.floor(x + 1e-3) === 0))
      .flatMap((step) => members.map(([pair, place]) => ({ pair, place: moved(place, step), isMolecule })));
  });
}

/** The numbers of the pairs that lie farthest apart, one for each two site labels. */
function farthest(pairs) {
  const order = d3.sort(d3.range(pairs.length), (n) => -pairs[n].shift).filter((n) => pairs[n].shift >= LEAST_MARKED);
  return d3.groups(order, (n) => JSON.stringify([pairs[n].a, pairs[n].b])).slice(0, SHIFTS_MARKED).map(([, [n]]) => n);
}

const isChanged = (pair) => pair.a_element !== pair.b_element;

/** The numbers of the pairs whose atoms differ, one for each kind of change. */
function changed(pairs) {
  const numbers = d3.range(pairs.length).filter((n) => isChanged(pairs[n]));
  return d3.groups(numbers, (n) => `${pairs[n].a_element} ${pairs[n].b_element}`).slice(0, CHANGES_MARKED).map(([, [n]]) => n);
}

/** A site without a partner, as a pair in which one side has a place and no atom. */
function alone({ of, label, element, position }, translation) {
  const a_position = of === "a" ? position : moved(position, translation);
  return { [of]: label, [`${of}_element`]: element, a_position, b_position: moved(a_position, translation, -1), shift: 0 };
}

/** Scenes `a`, `b` and `both`, whose atoms correspond by `key`. `files` has the atoms of each side. */
export function superpose(alignment, files) {
  const { translation, unpaired = [] } = alignment;
  const pairs = [...alignment.pairs, ...unpaired.map((site) => alone(site, translation))];
  const paired = { a: product(alignment.a_matrix, alignment.a_cell), b: product(alignment.b_matrix, alignment.b_cell) };
  const cells = { a: paired.a, b: turnedOnto(paired.b, paired.a) };
  const elementOf = (pair, side) => pair[`${side}_element`] ?? pair.a_element ?? pair.b_element;
  const elements = pairs.map((pair) => elementOf(pair, "a"));
  const known = { ...files.a.radii, ...files.b.radii };
  const radiiOf = (side) => Object.fromEntries(pairs.map((pair) => elementOf(pair, side)).map((element) => [element, known[element] ?? 1]));
  const radii = { a: radiiOf("a"), b: radiiOf("b") };
  const bonding = { a: bondingOf(files.a), b: bondingOf(files.b) };
  const ofA = pairs.map((pair, n) => ({ label: pair.a, elem: elements[n] }));
  const groups = wholeMolecules(pairs.map((pair) => pair.a_position), ofA, cells.a, bonding.a);
  const outline = outlineOf(paired, alignment.pairs.length, files);
  const block = blockOf(outline.matrix, cells.a, groups);
  const filled = filling(groups, block);
  const shown = sceneOf({
    cell: product(block, cells.a),
    points: filled.map(({ place }) => applied(place, cells.a)),
    labels: filled.map(({ pair }) => ofA[pair].label),
    sites: filled.map(({ pair }) => pair),
    elements: filled.map(({ pair }) => elements[pair]),
    molecules: filled.map(({ isMolecule }) => (isMolecule ? 0 : null)),
    radii: radii.a,
  }, bonding.a).atoms;

  // From the block's middle, so that the views share a centre although their cells differ.
  const [middle, back] = [applied([0.5, 0.5, 0.5], block), inverse(cells.a)];
  const places = shown.map(({ x, y, z }) => moved(applied([x, y, z], back), middle, -1));
  const marked = [...new Set([...changed(pairs), ...farthest(pairs)])].map((n) => {
    const images = d3.range(shown.length).filter((index) => shown[index].site === n);
    return { ...pairs[n], isChanged: isChanged(pairs[n]), index: d3.least(images, (index) => Math.hypot(...applied(places[index], cells.a))) };
  });
  // Bonds are found in a side's own cell, and kept when it is strained into the other's.
  const strained = (atoms, from, to) => {
    const strain = product(inverse(from), to);
    return atoms.map((atom) => ({ ...atom, ...xyz(applied([atom.x, atom.y, atom.z], strain)) }));
  };
  const atomsOf = (side, cell) => {
    const atoms = shown.map(({ site }, index) => {
      const pair = pairs[site];
      const shift = side === "a" ? [0, 0, 0] : moved(moved(pair.b_position, translation), pair.a_position, -1);
      const place = applied(moved(places[index], shift.map((x) => x - Math.round(x))), cell);
      return { ...xyz(place), elem: elementOf(pair, side), inA: elements[site], site: pair[side], label: pair[side], key: index, isChanged: isChanged(pair) };
    });
    return { atoms: bonded(atoms.filter(({ site }) => site !== undefined), bonding[side]), absent: atoms.filter(({ site }) => site === undefined) };
  };
  const sceneIn = (side) => {
    const [cell, origin] = [product(outline.matrix, cells[side]), applied(middle, cells[side]).map((x) => -x)];
    const isNamed = outline.of === side;
    return { ...atomsOf(side, cells[side]), edges: edgesOf(cell, origin), axes: isNamed ? cell.map((edge) => moved(origin, edge, 0.5)) : [], radii: radii[side] };
  };
  const [a, b] = [sceneIn("a"), sceneIn("b")];
  const bounds = [a, b].flatMap(({ atoms, edges }) => [...atoms, ...edges.flat().map(xyz)]);
  const both = { ...a, overlaid: strained(b.atoms, cells.b, cells.a) };
  return { a: { ...a, bounds }, b: { ...b, bounds }, both: { ...both, bounds }, marked, outlined: outline.of };
}
