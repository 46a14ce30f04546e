// Why a structure, or some of a batch, cannot be a crystal. It comes before all else.

import { h } from "../page/dom.js";
import { count, counted } from "../page/text.js";
import { isImplausible } from "./materials.js";

const IMPLAUSIBLE = "This cannot be a crystal";

export function implausibleNote(structure) {
  if (!isImplausible(structure)) return null;
  const advice = h("p", "Check the file’s cell, coordinates and occupancies, and their units.");
  return h("section.alarm.implausible", h("h2", IMPLAUSIBLE), h("ul", structure.implausible.map((reason) => h("li", reason))), advice);
}

/** A batch's title and first sentence, or null if all of it is sound. */
export function implausibleLead({ implausible, structures, sound_new_and_unique: sound, nothing_searched }) {
  if (!implausible) return null;
  const title = `${count(implausible)} of ${counted(structures, "structure")} cannot be ${implausible === 1 ? "a crystal" : "crystals"}`;
  const isCounted = sound !== null && !nothing_searched;
  return [title, isCounted ? `The upload holds ${counted(sound, "material")} that ${sound === 1 ? "is" : "are"} sound and new. ` : ""];
}
