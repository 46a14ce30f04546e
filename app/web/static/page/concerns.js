// What a curator must be told of a crystal.

import { changeTag } from "./changes.js";
import { h } from "./dom.js";
import { sentence } from "./text.js";

export const isAlert = ({ level }) => level === "alert";
export const hasAlert = ({ concerns = [] }) => concerns.some(isAlert);

/** `comparing` gives the address at which a concern's entry is compared, where that is not yet on show. */
export function concernList(concerns = [], comparing) {
  const item = (concern) =>
    h(
      `li.${concern.level}`,
      h(isAlert(concern) ? "span.tag.alarming" : "span.tag.plain", concern.level),
      h("span", sentence(concern.summary), " ", changeTag(concern), comparing && concern.id && !concern.changed && [" ", h("a.unprinted", { href: comparing(concern), "aria-label": `Compare with ${concern.id} over this concern` }, "Look")]),
    );
  return concerns.length > 0 && h("ul.concerns", { "aria-label": "Concerns" }, concerns.map(item));
}
