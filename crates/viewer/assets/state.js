// What the reader has chosen. Every part of the page is drawn from this, and changes only this.

import { blockName, compare, isChange } from "viewer/compare.js";
import { History, expand, recorded } from "viewer/data.js";
import { cached } from "viewer/dom.js";
import { Lineage } from "viewer/lineage.js";

/** @typedef {import("viewer/compare.js").Cell} Cell */
/** @typedef {import("viewer/data.js").Stage} Stage */
/** @typedef {import("viewer/data.js").Place} Place */

/**
 * @typedef {object} State
 * @property {History} history
 * @property {Stage} left
 * @property {Stage} right
 * @property {Cell | null} cursor the current line
 * @property {Lineage | null} value
 * @property {string | null} block
 * @property {Place | null} place its line is lit in the source
 * @property {boolean} fromSource the code of that line is lit too
 * @property {import("viewer/data.js").Expression | null} expression
 * @property {string} tab
 * @property {boolean} fold unchanged lines
 * @property {boolean} annotate the listing with remarks
 */

/** Unchanged lines start out folded in a function with more instructions than this. */
const LONG = 300;

const NO_SELECTION = { cursor: null, value: null, block: null, place: null, fromSource: false };

export const state = /** @type {State} */ ({ tab: "graph", annotate: true });

/** @type {(() => void)[]} */
const views = [];
const compareOnce = cached(compare);

/** @param {() => void} draw */
export function addView(draw) {
  views.push(draw);
}

/** @param {Partial<State>} changes */
export function update(changes) {
  Object.assign(state, changes);
  views.forEach((draw) => draw());
}

export function comparison() {
  return compareOnce(state.left, state.right);
}

/**
 * The cell on the right for which `test` holds, or else the one on the left.
 * @param {(cell: Cell) => unknown} test
 */
export function findCell(test) {
  const [left, right] = comparison().sides;
  return right.find(test) ?? left.find(test);
}

/**
 * Opens a function at the first pass that changed it, or at one that broke it.
 * @param {number} index
 */
export function showFunction(index) {
  const history = new History(recorded.functions[index]);
  const { stages } = history;
  const right =
    stages.find((stage) => stage.violations.length > 0) ??
    stages.find((stage) => stage.previous && !stage.isIdle) ??
    stages[0];
  Object.assign(state, NO_SELECTION, { history, fold: stages.some((stage) => stage.size > LONG) });
  showPass(right);
}

/** @param {Stage} stage */
export function showPass(stage) {
  showStages(stage.previous ?? stage, stage);
}

/**
 * Compares two stages. The selection comes along, as far as it exists there.
 * @param {Stage} one
 * @param {Stage} other
 */
export function showStages(one, other) {
  const [left, right] = one.index <= other.index ? [one, other] : [other, one];
  Object.assign(state, {
    left,
    right,
    expression: right === state.right ? state.expression : null,
  });
  const { value, cursor } = state;
  const ids = value && [right, left].flatMap((stage) => value.definers(stage)).map(({ id }) => id);
  const id = ids?.[0] ?? cursor?.line.id;
  const cell = findCell((cell) => cell.line.id === id) ?? null;
  update({ cursor: cell, block: cell && blockName(cell) });
}

/** The block to draw attention to: the chosen one, or else the first that has changed. */
export function focus() {
  const change = state.block ? undefined : comparison().rows.find(isChange);
  const cell = change?.[1] ?? change?.[0];
  return state.block ?? (cell ? blockName(cell) : null);
}

export function clearSelection() {
  update({ ...NO_SELECTION, expression: null });
}

/**
 * Moves the cursor, and keeps the chosen value.
 * @param {Cell | undefined} cell
 */
export function goTo(cell) {
  if (!cell) return;
  update({ cursor: cell, block: blockName(cell), place: cell.line.place, fromSource: false });
}

/**
 * @param {string} name
 * @param {Cell} cell where it was found
 */
export function selectValue(name, cell) {
  const value = new Lineage(name, cell.stage);
  const place = value.definers(cell.stage).find((line) => line.place)?.place ?? cell.line.place;
  update({ cursor: cell, value, block: blockName(cell), place, fromSource: false });
}

/** @param {string} name */
function labelOf(name) {
  return findCell((cell) => cell.line.kind === "block" && blockName(cell) === name);
}

/** @param {string} name */
export function selectBlock(name) {
  const place = findCell((cell) => cell.line.place && blockName(cell) === name)?.line.place;
  update({
    block: name,
    cursor: labelOf(name) ?? state.cursor,
    place: place ?? null,
    fromSource: false,
  });
}

/**
 * Lights up a line of the source and its code.
 * @param {Place} place
 */
export function selectPlace(place) {
  Object.assign(state, { place, value: null, fromSource: true });
  const cursor = findCell((cell) => cell.line.place === place) ?? findCell(isFromSource) ?? null;
  update({ cursor, block: cursor && blockName(cursor) });
}

/**
 * Whether an instruction comes from the line that was chosen in the source, or from a call there.
 * @param {Cell} cell
 */
export function isFromSource({ line }) {
  for (let at = state.fromSource ? line.place : null; at; at = at.call) {
    if (at.file === state.place?.file && at.line === state.place.line) return true;
  }
  return false;
}

/** @param {import("viewer/data.js").Expression} expression */
export function selectExpression(expression) {
  const { deleted, inserted, computed } = expression.sets;
  Object.assign(state, NO_SELECTION, { expression, tab: "motion" });
  const { name } = motionGraph()[expand(deleted ?? inserted ?? computed)[0]];
  update({ block: name, cursor: labelOf(name) ?? null });
}

/** The graph that the sets of lazy code motion are about. */
export function motionGraph() {
  const { motion, history } = state.right;
  return motion ? history.graphs[motion.graph] : [];
}

const setsByBlock = cached((/** @type {State["expression"]} */ expression) => {
  /** @type {Map<string, string[]>} */
  const sets = new Map();
  for (const set of ["available", "anticipable", "deleted", "computed", "inserted", "renamed"]) {
    for (const position of expand(expression?.sets[set])) {
      const { name } = motionGraph()[position];
      const own = sets.get(name) ?? [];
      const word = set === "renamed" ? "inserted" : set;
      const isImplied = own.includes(word) || (set === "computed" && own.includes("deleted"));
      if (!isImplied) sets.set(name, [...own, word]);
    }
  }
  return sets;
});

/** For each block, the sets that the chosen expression is in there. */
export function expressionSets() {
  return setsByBlock(state.tab === "motion" ? state.expression : null);
}

/** The remarks of the passes between the two stages. */
export function remarksBetween() {
  const { history, left, right } = state;
  return history.stages.slice(left.index + 1, right.index + 1).flatMap((stage) => stage.remarks);
}
