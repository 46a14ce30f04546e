// The service's messages name the options of its API. On the page they name its controls.

import { POINTS } from "./controls.js";

const CONTROLS = {
  cell: "Cell",
  centring: "Centring",
  collections: "Collection",
  decimal: "Decimal mark",
  elements: "Has elements",
  encoding: "Encoding",
  formula: "Formula",
  id_column: "Column of ids",
  id_contains: "Id contains",
  ids: "Ids",
  max_shift: "Most shift of an atom",
  max_strain: "Most strain",
  neighbors: "Neighbours listed",
  origin_column: "Column that tells the origin",
  properties: "Columns to keep",
  smiles: "Holds the molecule",
  space_group: "Space group",
  system: "Chemical system",
  threshold: "Threshold",
  tolerance: "Within",
  where: "Only rows where",
  x: "x axis",
  y: "y axis",
};
const NAMES = Object.keys(CONTROLS).join("|");
const control = (_, name) => `“${CONTROLS[name]}”`;

// Each matches only the service's own turn of phrase, so that a user's text in a message is left alone.
const REWORDED = [
  [/Give the option `decimal`/, `Choose the “${CONTROLS.decimal}”`],
  [new RegExp(`(?:[Tt]he option )?\`(${NAMES})\``, "g"), control],
  [new RegExp(`(?<=^|\\. )(${NAMES})(?=: (Input|String|List|Value|must|write|a collection))`, "g"), control],
  [/(?<=smaller |smaller max_\w+ or )(max_shift|max_strain)/g, control],
  [/Use points=all\./, `Set “Between” to “${POINTS.all}”.`],
  [/(?<=so |with |any |no )points=(all|skeleton|molecules)/g, (_, points) => `“${POINTS[points]}”`],
  [/or take kind=density/, "or draw a density map"],
  [/With --ids path \(ids=path\)/, "With “Put subfolders in the ids”"],
  [/or ask to replace/, "or tick “Replace entries that have the same id”"],
  [/Ask for it in pages with paged=true .*, or send/, "Send"],
  [/Give a [xy]_min that is below [xy]_max/, "Zoom out, or draw the map again"],
  [/Import it, give it that property, and name it in `marks`/, "Choose other axes, or import it and give it that property"],
  [/ Leave out powder\.|, or leave out powder(?=\.)/, ""],
];

export const inPageWords = (message) => REWORDED.reduce((text, [said, meant]) => text.replace(said, meant), message);
