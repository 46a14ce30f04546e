// The bar of a queue: a reason, a note, and buttons that each have a key.

import { fill, h } from "../page/dom.js";
import { failed } from "../page/states.js";
import { READ_ONLY } from "./decisions.js";

/**
 * `deciding` and `moving` are controls, each [key, text, action, isPossible]. `said` tells the outcome.
 * The element's `exclusively` runs one action at a time, so that a key pressed early never decides what is not yet shown.
 */
export function decisionBar({ signal, mayDecide, said, reason, note, deciding, moving }) {
  let isBusy = false;
  async function exclusively(action) {
    if (isBusy) return;
    bar.ariaBusy = isBusy = true;
    await action().catch((error) => error.name !== "AbortError" && fill(said, failed(error)));
    for (const [, button, isPossible] of controls) button.ariaDisabled = !isPossible();
    bar.ariaBusy = isBusy = false;
  }
  const controls = [...(mayDecide ? deciding : []), ...moving].map(([key, text, action, isPossible]) => {
    const onclick = () => isPossible() && exclusively(action);
    return [key, h("button", { onclick, "aria-keyshortcuts": key }, text, h("kbd", { "aria-hidden": "true" }, key)), isPossible];
  });
  const fields = new Map(mayDecide ? [["N", note], ["R", reason]] : []);
  const onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing || document.querySelector("dialog")) return;
    const key = event.key.toUpperCase();
    if (event.target === note || event.target === reason) {
      if (key !== "ESCAPE" && (key !== "ENTER" || event.shiftKey)) return;
      bar.focus({ preventScroll: true });
    } else if (fields.has(key)) fields.get(key).focus();
    else if (controls.some(([own]) => own === key)) {
      if (!event.repeat) controls.find(([own]) => own === key)[1].click();
    } else return;
    event.preventDefault();
  };
  document.addEventListener("keydown", onkeydown, { signal });

  Object.assign(note, { placeholder: "Note (N to write, Enter when done)", ariaLabel: "Note" });
  reason.options[0].textContent = "Reason (R)";
  const inputs = mayDecide ? [reason, note] : h("p.quiet", READ_ONLY);
  const bar = h(".decision-bar", { role: "group", "aria-label": "Decide", tabindex: -1 }, said, h(".deciding", inputs, h(".actions", controls.map(([, button]) => button))));
  return Object.assign(bar, { exclusively });
}
