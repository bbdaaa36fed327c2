// Lining two stages up. Instructions keep their ids, so this matches them and guesses little.

import { definitions, opcode } from "viewer/tokens.js";

/** @typedef {import("viewer/data.js").Stage} Stage */

/**
 * @typedef {object} Cell
 * @property {import("viewer/data.js").Line} line
 * @property {Stage} stage
 * @property {import("viewer/data.js").Line} block the label that it stands under
 * @property {"same" | "changed" | "moved" | "added" | "removed"} mark
 * @property {Cell} [partner] the same thing on the other side
 * @property {number} position in its stage
 * @property {number} row
 *
 * @typedef {[Cell | undefined, Cell | undefined]} Row
 * @typedef {{ rows: Row[], sides: [Cell[], Cell[]] }} Comparison
 */

/**
 * @param {Stage} left
 * @param {Stage} right not an earlier one
 * @returns {Comparison}
 */
export function compare(left, right) {
  const [old, now] = [cells(left, "removed"), cells(right, "added")];
  for (const cell of old) pair(cell, now[right.position(cell.line.id)]);
  for (const cell of old) if (!cell.partner) pair(cell, remake(cell, now, right));

  /** @type {Row[]} */
  const rows = [];
  let [i, j] = [0, 0];
  /** @type {(leftEnd: number, rightEnd: number) => void} */
  const fillUpTo = (leftEnd, rightEnd) => {
    while (i < leftEnd || j < rightEnd) {
      rows.push([i < leftEnd ? old[i++] : undefined, j < rightEnd ? now[j++] : undefined]);
    }
  };
  for (const cell of longestInOrder(old.filter((cell) => mayHaveStayed(cell, left, right)))) {
    const partner = cell.partner ?? cell;
    cell.mark = partner.mark = cell.line.text === partner.line.text ? "same" : "changed";
    fillUpTo(cell.position, partner.position);
    fillUpTo(i + 1, j + 1);
  }
  fillUpTo(old.length, now.length);
  rows.forEach((row, index) => row.forEach((cell) => cell && (cell.row = index)));
  return { rows, sides: [old, now] };
}

/** @param {Row} row */
export function isChange(row) {
  return row.some((cell) => cell && cell.mark !== "same");
}

/** @param {Cell} cell */
export function blockName({ block }) {
  return block.kind === "block" ? block.text.slice(0, -1) : null;
}

/**
 * @param {Stage} stage
 * @param {Cell["mark"]} mark
 * @returns {Cell[]}
 */
function cells(stage, mark) {
  let [block] = stage.lines;
  return stage.lines.map((line, position) => {
    if (line.kind === "block") block = line;
    return { line, stage, block, mark, partner: undefined, position, row: 0 };
  });
}

/**
 * Partners count as moved until they are found to be in line.
 * @param {Cell} cell
 * @param {Cell | undefined} partner
 */
function pair(cell, partner) {
  if (partner && !partner.partner) {
    [cell.partner, partner.partner] = [partner, cell];
    cell.mark = partner.mark = "moved";
  }
}

/**
 * Code motion deletes an instruction and makes another like it. This finds that one.
 * @param {Cell} cell
 * @param {Cell[]} candidates the cells of `right`
 * @param {Stage} right
 */
function remake({ line, stage }, candidates, right) {
  let [heir] = definitions(line);
  if (!heir) return undefined;
  for (let index = stage.index + 1; index <= right.index; index++) {
    heir = right.history.stages[index].replaced.get(heir) ?? heir;
  }
  const [definer, another] = right.isSsa ? right.definers(heir) : [];
  const isAlike = definer && !another && opcode(definer.text) === opcode(line.text);
  return isAlike ? candidates[right.position(definer.id)] : undefined;
}

/**
 * What is in another block has moved, unless its block was split or merged.
 * @param {Cell} cell
 * @param {Stage} left
 * @param {Stage} right
 */
function mayHaveStayed({ block, partner }, left, right) {
  if (!partner) return false;
  return block.id === partner.block.id || !right.version(block) || !left.version(partner.block);
}

/**
 * The most cells whose partners are in the same order, by patience sorting.
 * @param {Cell[]} paired
 */
function longestInOrder(paired) {
  const key = paired.map((cell) => cell.partner?.position ?? 0);
  /** @type {number[]} */
  const tops = [];
  const below = key.map((own, index) => {
    let [low, high] = [0, tops.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (key[tops[middle]] < own) low = middle + 1;
      else high = middle;
    }
    tops[low] = index;
    return low > 0 ? tops[low - 1] : -1;
  });
  const chosen = [];
  for (let index = tops.at(-1) ?? -1; index >= 0; index = below[index]) chosen.push(paired[index]);
  return chosen.reverse();
}
