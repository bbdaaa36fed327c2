// The tabs on the right, and their lists: the dominator tree, the expressions, and the remarks.

import { expand } from "viewer/data.js";
import { LongList, byId, cached, classes, count, html, replace, span } from "viewer/dom.js";
import { drawRemark } from "viewer/listing.js";
import {
  addView,
  remarksBetween,
  selectBlock,
  selectExpression,
  showPass,
  state,
  update,
} from "viewer/state.js";

/** @typedef {import("viewer/data.js").Block} Block */
/** @typedef {import("viewer/data.js").Expression} Expression */
/** @typedef {import("viewer/data.js").Remark} Remark */

/**
 * @typedef {object} Panel
 * @property {import("viewer/dom.js").Child[]} hint
 * @property {number} length
 * @property {(index: number) => Element} row
 * @property {number} [current] the row to keep in view
 * @property {number} [lines] the height of a row
 */

/** The tree is indented no further than this. */
const DEEPEST = 12;

const list = new LongList(byId("items"));

/** @type {(...hint: import("viewer/dom.js").Child[]) => Panel} */
const onlyHint = (...hint) => ({ hint, length: 0, row: () => span("") });

const levels = cached((/** @type {Block[]} */ graph) => {
  /** @type {number[]} */
  const levels = [];
  for (const { idom } of graph) levels.push(idom === null ? 0 : levels[idom] + 1);
  return levels;
});

/** @param {Block} block */
function drawBlockLink({ name }) {
  const click = (/** @type {MouseEvent} */ event) => {
    event.stopPropagation();
    selectBlock(name);
  };
  return html("span", { class: "block", title: name, click }, [name]);
}

/** @returns {Panel} */
function graphPanel() {
  if (state.right.graph) return onlyHint();
  const fate = state.right.lines.length > 0 ? "is invalid" : "has been deleted";
  return onlyHint(`There is no graph: the function ${fate}.`);
}

/** @returns {Panel} */
function dominatorPanel() {
  const { graph } = state.right;
  if (!graph) return graphPanel();
  /** @param {number} index */
  const row = (index) => {
    const [{ name, idom, frontier = [], full }, level] = [graph[index], levels(graph)[index]];
    const members = frontier.flatMap((block) => [drawBlockLink(graph[block]), " "]);
    const className = classes({ "item dominator": true, current: name === state.block });
    return html("div", { class: className, title: name, click: () => selectBlock(name) }, [
      span(
        "tree",
        html("span", { class: "guides", style: `--level: ${Math.min(level, DEEPEST)}` }),
        level > DEEPEST && span("quiet", `${level} `),
        span("name", name),
        idom === null && index > 0 && span("quiet", " unreachable"),
      ),
      span("idom", idom !== null && drawBlockLink(graph[idom])),
      span("members", ...members, full !== undefined && `… ${full} in all`),
    ]);
  };
  const heading = span(
    "item dominator",
    span("tree", "dominator tree"),
    span("idom", "parent"),
    span("members", "frontier"),
  );
  return {
    hint: [heading],
    length: graph.length,
    row,
    current: graph.findIndex(({ name }) => name === state.block),
  };
}

/** The expressions of a run of lazy code motion, with those that moved first. */
export const expressionsOf = cached((/** @type {import("viewer/data.js").Stage} */ { motion }) => {
  const rank = (/** @type {Expression} */ { sets }) =>
    sets.inserted || sets.renamed ? 0 : sets.deleted ? 1 : 2;
  return (motion?.expressions ?? []).toSorted((a, b) => rank(a) - rank(b));
});

/** @returns {Panel} */
function motionPanel() {
  const { motion } = state.right;
  if (!motion) {
    const links = state.history.stages
      .filter((stage) => stage.motion)
      .flatMap((stage) => [
        " ",
        html("button", { class: "link", click: () => showPass(stage) }, [stage.title]),
      ]);
    return links.length > 0
      ? onlyHint("Go to a run of lazy code motion:", ...links)
      : onlyHint("This pipeline has no lazy code motion (lcm).");
  }
  const expressions = expressionsOf(state.right);
  /** @param {number} index */
  const row = (index) => {
    const expression = expressions[index];
    const { text, round, sets } = expression;
    const inserted = new Set([...expand(sets.inserted), ...expand(sets.renamed)]).size;
    const deleted = expand(sets.deleted).length;
    const className = classes({
      "item expression": true,
      current: expression === state.expression,
    });
    return html("div", { class: className, click: () => selectExpression(expression) }, [
      span("name", text),
      round > 1 && span("quiet", `round ${round}`),
      inserted > 0 && span("pill inserted", `${inserted} inserted`),
      deleted > 0 && span("pill deleted", `${deleted} deleted`),
      inserted + deleted === 0 && span("quiet", "stays"),
    ]);
  };
  const hint = [
    expressions.length > 0 ? "Choose an expression." : "No expression could move.",
    motion.omitted > 0 && ` There was no room to trace ${count(motion.omitted, "other")}.`,
  ];
  return {
    hint,
    length: expressions.length,
    row,
    current: expressions.findIndex((one) => one === state.expression),
  };
}

/** @returns {Panel} */
function remarkPanel() {
  /** Each inlined copy of a line gets the same remark. @type {Map<string, Remark[]>} */
  const alike = new Map();
  for (const remark of remarksBetween()) {
    const { stage, place, message } = remark;
    const key = [stage.pass, place?.file.name, place?.line, message].join("\n");
    if (!alike.get(key)?.push(remark)) alike.set(key, [remark]);
  }
  const groups = [...alike.values()].sort(
    ([a], [b]) =>
      Number(b.missed) - Number(a.missed) || (a.place?.line ?? 0) - (b.place?.line ?? 0),
  );
  /** @param {number} index */
  const row = (index) => {
    const [{ place }, { length }] = [groups[index][0], groups[index]];
    const where = [place && `line ${place.line}`, length > 1 && count(length, "time")];
    return drawRemark(groups[index][0], where.filter(Boolean).join(", "));
  };
  const hint = [groups.length === 0 && "The passes between these two stages made no remarks."];
  return { hint, length: groups.length, row, lines: 3 };
}

export const TABS = [
  { id: "graph", title: "Graph", panel: graphPanel },
  { id: "dominators", title: "Dominators", panel: dominatorPanel },
  { id: "motion", title: "Code motion", panel: motionPanel },
  { id: "remarks", title: "Remarks", panel: remarkPanel },
];

const buttons = TABS.map(({ id, title }) =>
  html("button", { click: () => update({ tab: id }) }, [title]),
);
replace(byId("tabs"), buttons);

/** What the list was last drawn for. */
let subject = { tab: 0, stage: state.right };

addView(() => {
  const tab = Math.max(
    0,
    TABS.findIndex(({ id }) => id === state.tab),
  );
  buttons.forEach((button, index) => (button.ariaPressed = String(index === tab)));
  const { hint, length, row, current, lines } = TABS[tab].panel();
  replace(byId("hint"), hint);
  byId("items").hidden = length === 0;
  if (tab !== subject.tab || state.right !== subject.stage) byId("items").scrollTop = 0;
  subject = { tab, stage: state.right };
  list.show(length, row, current, lines);
});
