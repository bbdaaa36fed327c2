// The bar under the listing: the current line in full, and what is known of the chosen value.

import { blockName } from "viewer/compare.js";
import { byId, count, html, replace, span } from "viewer/dom.js";
import { drawTokens } from "viewer/listing.js";
import { addView, comparison, goTo, state } from "viewer/state.js";

/** The side that the cursor is on. */
export function currentSide() {
  const [left, right] = comparison().sides;
  return state.cursor && left[state.cursor.position] === state.cursor ? left : right;
}

/**
 * The lines of the cursor's side that define the chosen value, or that use it.
 * @param {"definition" | "use"} role
 */
export function mentions(role) {
  return currentSide().filter((cell) => state.value?.role(cell.line, cell.stage) === role);
}

/**
 * Goes to the one of `cells` that comes next after the cursor, or before it, round the ends.
 * @param {import("viewer/compare.js").Cell[]} cells in order
 * @param {number} direction 1 or -1
 * @param {number} start the row to count from if there is no cursor
 */
export function step(cells, direction, start = -1) {
  const from = state.cursor?.row ?? start;
  const ordered = direction > 0 ? cells : cells.toReversed();
  goTo(ordered.find((cell) => (cell.row - from) * direction > 0) ?? ordered[0]);
}

/** @param {import("viewer/lineage.js").Lineage} lineage */
function summary({ value, names }) {
  const [definitions, uses] = [mentions("definition"), mentions("use")];
  const stage = state.cursor?.stage ?? state.right;
  const here = [...names[stage.index]];
  if (here.length === 0) return [span("definition lit", value), " does not exist at this stage"];
  const block = definitions.length === 1 && blockName(definitions[0]);
  const link = (/** @type {string} */ text, /** @type {typeof uses} */ cells) =>
    html("button", { class: "link", click: () => step(cells, 1) }, [text]);
  return [
    span("definition lit", value),
    !here.includes(value) &&
      ` is ${here.slice(0, 3).join(", ")}${here.length > 3 ? " …" : ""} here`,
    ": ",
    link(block ? `defined in ${block}` : count(definitions.length, "definition"), definitions),
    ", ",
    link(`used on ${count(uses.length, "line")}`, uses),
  ];
}

addView(() => {
  const { cursor, value } = state;
  replace(byId("selection"), [
    value && html("div", {}, summary(value)),
    cursor && html("code", {}, drawTokens(cursor, true)),
    !cursor &&
      !value &&
      span("quiet", "Click a value to follow it through every stage. Press ? for the keys."),
  ]);
});
