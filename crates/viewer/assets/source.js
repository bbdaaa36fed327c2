// The source of the function, with the line of whatever is chosen lit up.

import { blockName } from "viewer/compare.js";
import { callChain } from "viewer/data.js";
import { LongList, byId, cached, classes, html, replace, span } from "viewer/dom.js";
import { addView, comparison, remarksBetween, selectPlace, state, update } from "viewer/state.js";

/** @typedef {import("viewer/data.js").Place} Place */

const list = new LongList(byId("source"));
/** @type {Place | null | undefined} */
let revealed;

/** Where to be when no place is chosen: at the first change, within the chosen block if any. */
const defaultPlace = cached(
  /** @type {(comparison: import("viewer/compare.js").Comparison, block: string | null) => Place | undefined} */
  ({ sides }, block) => {
    const located = sides.flat().filter((cell) => cell.line.place?.line);
    const near = located.filter((cell) => !block || blockName(cell) === block);
    const cell = near.find((cell) => cell.mark !== "same") ?? near[0] ?? located[0];
    return callChain(cell?.line.place ?? null).at(-1);
  },
);

/**
 * The text of a line, with the statement or token at `column` marked.
 * @param {string} text
 * @param {number} column
 */
function marked(text, column) {
  const [before, rest] = [
    [...text].slice(0, column - 1).join(""),
    [...text].slice(column - 1).join(""),
  ];
  const token = /^(?:[^;#]*:=[^;#]*[^;#\s]|[%$@]?[\p{L}\p{N}_.]+|\S)/u.exec(rest)?.[0] ?? "";
  return [before, html("mark", {}, [token]), rest.slice(token.length)];
}

/** @param {Place} place */
function drawName(place) {
  const chain = state.place ? callChain(place) : [];
  const calls = chain
    .slice(1)
    .flatMap((call) => [
      " inlined at ",
      html("button", { class: "link", click: () => update({ place: call }) }, [
        `${call.file.name}:${call.line}`,
      ]),
    ]);
  replace(byId("source-name"), [
    place.file.name,
    state.place && `:${place.line}:${place.column}`,
    ...calls,
    place.file.lines.length === 0 && " (the file was not found)",
  ]);
}

addView(() => {
  const place = state.place ?? defaultPlace(comparison(), state.block);
  byId("source-panel").hidden = !place;
  if (!place) return;
  const { file } = place;
  drawName(place);
  byId("source").hidden = file.lines.length === 0;

  /** @type {Map<number, string>} */
  const flags = new Map();
  for (const remark of remarksBetween()) {
    if (remark.place?.file === file && flags.get(remark.place.line) !== "missed") {
      flags.set(remark.place.line, remark.missed ? "missed" : "done");
    }
  }
  /** @param {number} index */
  const row = (index) => {
    const [line, text] = file.lines[index];
    const lit = state.place?.line === line;
    const gap = index > 0 && file.lines[index - 1][0] !== line - 1;
    const click = () => selectPlace({ file, line, column: 0, call: null });
    return html("div", { class: classes({ line: true, lit, gap }), click }, [
      span("margin", String(line)),
      span(`sign ${flags.get(line) ?? ""}`, flags.has(line) && "●"),
      html("code", {}, lit && place.column > 0 ? marked(text, place.column) : [text]),
    ]);
  };
  const reveal = place === revealed ? -1 : file.lines.findIndex(([line]) => line === place.line);
  revealed = place;
  list.show(file.lines.length, row, reveal);
});
