// A structure's compound: its molecules drawn, its other forms together, and related compounds.

import { h, section } from "../page/dom.js";
import { address, entryLink } from "../page/links.js";
import { compareLink } from "../page/neighbors.js";
import { pagedTable } from "../page/tables.js";
import { count, counted, formula, provenance, sentence, written } from "../page/text.js";

const ENDLESS = ["", " in chains", " in layers", " in a framework"];
const DRAWN = 6;
const KIN_SHOWN = 5;

/** As an image, in which nothing can run. */
function drawing(api, smiles) {
  const image = h("img.molecule", { alt: `The structural formula of ${smiles}`, hidden: true });
  const show = (svg) => Object.assign(image, { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, hidden: false });
  // The SMILES below it still says what it is.
  api.send("GET", "molecules/drawing", { smiles }).then((response) => response.text()).then(show, () => image.remove());
  return image;
}

export function componentSection(api, { components = [], compound_doubts = [] }, collection) {
  const figure = ({ formula: text, count: number, dimension, smiles }, place) =>
    h(
      "figure.component",
      smiles && place < DRAWN && drawing(api, smiles),
      h("figcaption", `${count(number)} × `, formula(text), ENDLESS[dimension]),
      smiles && h("small.id", collection ? h("a", { href: address(["browse", collection], { smiles }), title: `Entries of ${collection} that hold it` }, smiles) : smiles),
    );
  const isTelling = components.length > 1 || components.some(({ dimension }) => dimension < 3);
  return isTelling && h(".holding", section("Its cell holds", h(".components", components.map(figure)), compound_doubts.map((doubt) => h("p.note", doubt))));
}

export function kinSections({ other_forms = [], related_compounds = [], compound_entries, forms_overlaid }, comparing) {
  const columns = [
    ["Entry", (kin) => [h("span.quiet.id", `${kin.collection}/`), entryLink(kin), h("small", written(kin), " ", provenance(kin))], "subject"],
    ["How it differs", (kin) => sentence(kin.summary)],
    ["", (kin) => compareLink(kin, comparing(kin)), "action"],
  ];
  const listing = (title, listed, note) => listed.length > 0 && h(".kin", section(title, h(".stacked", pagedTable(title, columns, listed, KIN_SHOWN)), note));
  return [
    listing("Other forms of its compound", other_forms, h("p.note", `Closest first, from ${counted(compound_entries ?? 0, "entry", "entries")} of the compound${forms_overlaid ? `, of which the likeliest ${count(forms_overlaid)} were overlaid` : ""}.`)),
    listing("Related compounds", related_compounds),
  ];
}
