// Two stages side by side, with remarks under the lines that they are about.

import { blockName, isChange } from "viewer/compare.js";
import { callChain } from "viewer/data.js";
import { LongList, byId, cached, classes, count, html, span } from "viewer/dom.js";
import {
  addView,
  comparison,
  expressionSets,
  goTo,
  isFromSource,
  remarksBetween,
  selectBlock,
  selectPlace,
  selectValue,
  state,
  update,
} from "viewer/state.js";
import { isValue, tokens } from "viewer/tokens.js";

/** @typedef {import("viewer/compare.js").Cell} Cell */
/** @typedef {import("viewer/compare.js").Comparison} Comparison */
/** @typedef {import("viewer/data.js").Remark} Remark */

/**
 * One line on the screen: a row of the comparison, so many folded rows from there on, a remark on
 * that row, or the number of the remarks that belong to no row.
 * @typedef {{ row: number, folded?: number, remark?: Remark, strays?: number }} Entry
 */

/** The number of unchanged rows that stay on each side of a change. */
const CONTEXT = 2;
/** A line is cut off here. The bar below the listing shows all of it. */
const MOST_TOKENS = 200;
const SIGNS = { same: "", changed: "~", added: "+", removed: "−" };

const list = new LongList(byId("listing"));
/** The rows that the reader has unfolded. Each unfolding makes a new set. @type {Set<number>} */
let unfolded = new Set();
/** @type {{ comparison?: Comparison, cursor?: Cell | null, entries: Entry[] }} */
let shown = { entries: [] };

/** How far the text of both sides is scrolled sideways, in pixels. */
let shift = 0;

/** @param {number} distance */
export function scrollSideways(distance) {
  const lines = [...byId("listing").querySelectorAll("code")];
  const room = Math.max(0, ...lines.map((line) => line.scrollWidth - line.clientWidth));
  shift = Math.max(0, shift + Math.min(distance, room));
  byId("listing").style.setProperty("--shift", `${-shift}px`);
}

byId("listing").addEventListener(
  "wheel",
  ({ deltaX, deltaY, shiftKey }) => {
    if (shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) scrollSideways(deltaX || deltaY);
  },
  { passive: true },
);

/** The row of the comparison that is first in view. */
export function topRow() {
  return shown.entries[list.top]?.row ?? 0;
}

/**
 * The row for each remark, or -1. One that tells of a change goes to a line that has changed.
 * @param {Comparison} comparison
 */
function anchorRemarks({ sides }) {
  /** @type {Map<import("viewer/data.js").Place, Cell[]>} */
  const cells = new Map();
  const remarks = remarksBetween();
  for (const { place } of remarks) if (place) cells.set(place, []);
  for (const cell of sides.flat()) if (cell.line.place) cells.get(cell.line.place)?.push(cell);
  /** @type {Map<number, Remark[]>} */
  const anchors = new Map();
  for (const remark of remarks) {
    const candidates = (remark.place && cells.get(remark.place)) ?? [];
    const isApt = (/** @type {Cell} */ { mark, row }) =>
      !anchors.has(row) && remark.missed !== (mark === "removed" || mark === "moved");
    const row = (candidates.find(isApt) ?? candidates[0])?.row ?? -1;
    if (!anchors.get(row)?.push(remark)) anchors.set(row, [remark]);
  }
  return anchors;
}

const arrange = cached(
  /** @type {(comparison: Comparison, fold: boolean, annotate: boolean, open: Set<number>) => Entry[]} */
  (comparison, fold, annotate, open) => {
    const { rows } = comparison;
    const anchors = annotate ? anchorRemarks(comparison) : new Map();
    const isKept = new Uint8Array(rows.length);
    rows.forEach((row, index) => {
      if (!isChange(row) && !anchors.has(index) && !open.has(index)) return;
      isKept.fill(1, Math.max(0, index - CONTEXT), index + CONTEXT + 1);
      row.forEach((cell, side) => {
        if (cell) isKept[comparison.sides[side][cell.stage.position(cell.block.id)].row] = 1;
      });
    });
    if (!fold || !isKept.includes(1)) isKept.fill(1);

    /** @type {(row: number) => Entry[]} */
    const remarksOn = (row) =>
      (anchors.get(row) ?? []).map((/** @type {Remark} */ remark) => ({ row, remark }));
    const strays = remarksOn(-1);
    const entries = strays.length > 3 ? [{ row: -1, strays: strays.length }] : strays;
    for (let row = 0; row < rows.length; row++) {
      const next = isKept.indexOf(1, row);
      const folded = (next < 0 ? rows.length : next) - row;
      if (folded > 1) {
        entries.push({ row, folded });
        row += folded - 1;
      } else {
        entries.push({ row }, ...remarksOn(row));
      }
    }
    return entries;
  },
);

/**
 * The tokens of a line, as elements that can be clicked.
 * @param {Cell} cell
 * @param {boolean} inFull or else without what the notes say, and cut off if very long
 */
export function drawTokens(cell, inFull) {
  const names = state.value?.names[cell.stage.index];
  const isAltered = cell.partner && cell.partner.line.text !== cell.line.text;
  const others =
    isAltered && new Set(tokens(cell.partner?.line ?? cell.line).map(({ text }) => text));
  return tokens(cell.line)
    .slice(0, inFull ? undefined : MOST_TOKENS)
    .map(({ text, kind }) => {
      const differs = others && !others.has(text) && /[^\s,[\]]/.test(text);
      if (kind === "plain" && !differs) return text;
      const click = (/** @type {MouseEvent} */ event) => {
        event.stopPropagation();
        if (kind === "block") selectBlock(text);
        else selectValue(text, cell);
      };
      const className = classes({ [kind]: true, differs, lit: isValue(text) && names?.has(text) });
      const isLink = isValue(text) || kind === "block";
      return html("span", { class: className, click: isLink ? click : undefined }, [
        kind === "notes" && !inFull ? "#[…]" : text,
      ]);
    });
}

/** @param {Cell} cell */
function drawSign(cell) {
  const { mark, partner } = cell;
  if (mark !== "moved") return span("sign", SIGNS[mark]);
  const isOld = cell.stage === state.left;
  const title = `moved ${isOld ? "to" : "from"} ${blockName(partner ?? cell)}; click to go there`;
  const click = (/** @type {MouseEvent} */ event) => {
    event.stopPropagation();
    goTo(partner);
  };
  const wentUp = isOld === (partner ?? cell).row < cell.row;
  return html("span", { class: "sign", title, click }, [wentUp ? "↑" : "↓"]);
}

/**
 * @param {Cell | undefined} cell
 * @param {number} side
 */
function drawCell(cell, side) {
  const half = side === 0 ? "left" : "right";
  if (!cell) return html("div", { class: `cell ${half} empty` });
  const { line, mark, stage } = cell;
  const role = state.value?.role(line, stage);
  const sets = line.kind === "block" ? expressionSets().get(blockName(cell) ?? "") : [];
  const className = classes({
    [`cell ${half} ${mark} is-${line.kind}`]: true,
    defines: role === "definition",
    uses: role === "use",
    "from-source": isFromSource(cell),
    cursor: cell === state.cursor,
  });
  // Inlined code goes by the line of its outermost call, so that the margin is about one function.
  const place = callChain(line.place).at(-1);
  // A click that ends a selection of text must leave that standing.
  const click = () => getSelection()?.isCollapsed && goTo(cell);
  return html("div", { class: className, click }, [
    span("margin", place && place.line > 0 && String(place.line)),
    drawSign(cell),
    html("code", {}, drawTokens(cell, false)),
    ...(sets ?? []).map((set) => span(`pill ${set}`, set)),
  ]);
}

/**
 * @param {Remark} remark
 * @param {string} aside
 */
export function drawRemark({ stage, missed, place, message }, aside = "") {
  const [kind, click] = [missed ? "missed" : "done", () => place && selectPlace(place)];
  return html("div", { class: `remark ${kind}`, title: message, click }, [
    span("pill", `${stage.pass}: ${kind}`),
    aside && span("quiet", aside),
    span("message", message),
  ]);
}

/** @param {Entry} entry */
function drawEntry({ row, folded, remark, strays }) {
  if (remark) return drawRemark(remark);
  if (strays) {
    const text = `${count(strays, "remark")} without a line here: see the list`;
    return html("div", { class: "fold", click: () => update({ tab: "remarks" }) }, [text]);
  }
  if (folded) {
    const click = () => {
      unfolded = new Set([...unfolded, ...Array.from({ length: folded }, (_, step) => row + step)]);
      draw();
    };
    return html("div", { class: "fold", click }, [count(folded, "unchanged line")]);
  }
  return html("div", { class: "row" }, comparison().rows[row].map(drawCell));
}

function draw() {
  const [now, { cursor, fold, annotate }] = [comparison(), state];
  const isNew = now !== shown.comparison;
  if (isNew) unfolded = new Set();
  let entries = arrange(now, fold, annotate, unfolded);
  /** @param {number | undefined} row */
  const entryOf = (row) => entries.findIndex((entry) => entry.row === row && !entry.folded);
  if (cursor && entryOf(cursor.row) < 0) {
    unfolded = new Set([...unfolded, cursor.row]);
    entries = arrange(now, fold, annotate, unfolded);
  }
  let reveal = -1;
  if (cursor && (cursor !== shown.cursor || entries.length !== shown.entries.length)) {
    reveal = entryOf(cursor.row);
  } else if (isNew) {
    byId("listing").scrollTop = 0;
    scrollSideways(-shift);
    reveal = Math.max(
      0,
      entries.findIndex(({ row, remark }) => remark || (row >= 0 && isChange(now.rows[row]))),
    );
  }
  shown = { comparison: now, cursor, entries };
  list.show(entries.length, (index) => drawEntry(entries[index]), reveal);
}

addView(draw);
