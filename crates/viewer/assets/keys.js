// The keyboard. One table gives both the bindings and the help.

import { isChange } from "viewer/compare.js";
import { byId, control, html, replace } from "viewer/dom.js";
import { zoomBy } from "viewer/drawing.js";
import { scrollSideways, topRow } from "viewer/listing.js";
import { TABS, expressionsOf } from "viewer/panels.js";
import { currentSide, mentions, step } from "viewer/selection.js";
import {
  clearSelection,
  comparison,
  goTo,
  selectExpression,
  selectValue,
  showPass,
  showStages,
  state,
  update,
} from "viewer/state.js";
import { isValue, tokens } from "viewer/tokens.js";

/**
 * Keys, what they do, and the action. That is told which key it was: of a pair, 1 for the first and
 * -1 for the second.
 * @type {[string[], string, (direction: number, index: number) => void][]}
 */
const BINDINGS = [
  [["j", "k"], "next, previous pass that changed something", (by) => stepPass(by, true)],
  [["J", "K"], "next, previous pass", (by) => stepPass(by, false)],
  [["]", "["], "a later, an earlier stage on the left", stepLeftStage],
  [["n", "p"], "next, previous change", stepChange],
  [["ArrowDown", "ArrowUp"], "next, previous line", stepLine],
  [["ArrowRight", "ArrowLeft"], "next, previous value in the line", stepValue],
  [["l", "h"], "scroll long lines sideways", (by) => scrollSideways(160 * by)],
  [["o"], "the other side", crossOver],
  [["d"], "the value's definition", () => step(mentions("definition"), 1)],
  [["u", "U"], "its next, previous use", (by) => step(mentions("use"), by)],
  [["e", "E"], "next, previous expression of lazy code motion", stepExpression],
  [
    ["/"],
    "find text; Enter finds the next, Shift+Enter the previous",
    () => control("search").select(),
  ],
  [["f"], "choose a function", () => byId("function").focus()],
  [
    ["1", "2", "3", "4"],
    "graph, dominators, code motion, remarks",
    (_, index) => update({ tab: TABS[index].id }),
  ],
  [["+", "-"], "zoom the graph", (by) => zoomBy(1.25 ** by)],
  [["w"], "widen the graph", () => byId("wide").click()],
  [["c"], "changes only", () => byId("fold").click()],
  [["r"], "remarks in the listing", () => byId("annotate").click()],
  [["t"], "light or dark", () => byId("theme").click()],
  [["Escape"], "clear the selection", clearSelection],
  [["?"], "this help", () => byId("help").click()],
];

/** @type {Record<string, string>} */
const SYMBOLS = { ArrowDown: "↓", ArrowUp: "↑", ArrowRight: "→", ArrowLeft: "←", Escape: "Esc" };

/**
 * @param {import("viewer/data.js").Stage} from
 * @param {number} direction
 * @param {boolean} skipsIdle
 */
function neighbour(from, direction, skipsIdle) {
  const { stages } = state.history;
  const beyond =
    direction > 0 ? stages.slice(from.index + 1) : stages.slice(0, from.index).reverse();
  return beyond.find((stage) => !(skipsIdle && stage.isIdle)) ?? from;
}

/**
 * @param {number} direction
 * @param {boolean} skipsIdle
 */
function stepPass(direction, skipsIdle) {
  showPass(neighbour(state.right, direction, skipsIdle));
}

/** @param {number} direction */
function stepLeftStage(direction) {
  const { left, right } = state;
  // An idle stage looks like the one before it, so going back starts from there.
  const from = direction < 0 && left.isIdle ? neighbour(left, -1, true) : left;
  const stage = neighbour(from, direction, true);
  showStages(stage.index < right.index ? stage : right, right);
}

/** @param {number} direction */
function stepChange(direction) {
  const { rows } = comparison();
  const starts = rows.filter(
    (row, index) => isChange(row) && !(index > 0 && isChange(rows[index - 1])),
  );
  step(
    starts.flatMap(([left, right]) => right ?? left ?? []),
    direction,
    topRow() - 1,
  );
}

/** @param {number} direction */
function stepLine(direction) {
  step(currentSide(), direction, topRow() - 1);
}

/** @param {number} direction */
function stepValue(direction) {
  const { cursor, value } = state;
  if (!cursor) return;
  const values = [
    ...new Set(
      tokens(cursor.line)
        .map(({ text }) => text)
        .filter(isValue),
    ),
  ];
  const current = values.indexOf(value?.value ?? "");
  const next = values.at(
    current < 0 ? Math.min(0, direction) : (current + direction) % values.length,
  );
  if (next) selectValue(next, cursor);
}

function crossOver() {
  const { cursor } = state;
  const other = comparison().sides.find((side) => side !== currentSide()) ?? [];
  goTo(cursor?.partner ?? other.find((cell) => cell.row >= (cursor?.row ?? 0)));
}

/** @param {number} direction */
function stepExpression(direction) {
  const expressions = expressionsOf(state.right);
  const next = expressions[expressions.findIndex((one) => one === state.expression) + direction];
  if (next) selectExpression(next);
}

/** @param {KeyboardEvent} event */
function find({ key, shiftKey }) {
  const input = control("search");
  if (key !== "Enter" || !input.value) return;
  const cells = comparison().rows.flatMap(
    (row) => row.findLast((cell) => cell?.line.text.includes(input.value)) ?? [],
  );
  input.ariaInvalid = String(cells.length === 0);
  step(cells, shiftKey ? -1 : 1);
}

export function bindKeys() {
  const dialog = /** @type {HTMLDialogElement} */ (byId("keys"));
  const entries = BINDINGS.flatMap(([keys, meaning]) => [
    html(
      "dt",
      {},
      keys.map((key) => html("kbd", {}, [SYMBOLS[key] ?? key])),
    ),
    html("dd", {}, [meaning]),
  ]);
  replace(dialog.children[0], entries);
  byId("help").onclick = () => dialog.showModal();
  byId("search").onkeydown = find;
  document.onkeydown = (event) => {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    if (dialog.open || metaKey || ctrlKey !== altKey) return;
    if (target === byId("search") || target instanceof HTMLSelectElement) {
      if (key === "Escape") byId("listing").focus();
      return;
    }
    const [keys, , act] = BINDINGS.find(([keys]) => keys.includes(key)) ?? [];
    if (!keys || !act) return;
    event.preventDefault();
    act(keys[0] === key ? 1 : -1, keys.indexOf(key));
  };
}
