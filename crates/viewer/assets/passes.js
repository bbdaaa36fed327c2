// The list of passes, and the menus that choose the two stages.

import { byId, cached, classes, control, count, html, replace, span } from "viewer/dom.js";
import { addView, comparison, showPass, showStages, state } from "viewer/state.js";

/** @typedef {import("viewer/data.js").Stage} Stage */

/** The first stage of each run of idle passes that the reader has unfolded. @type {WeakSet<Stage>} */
const unfolded = new WeakSet();

/** For each stage, how many instructions its pass added and removed. */
const balances = cached((/** @type {import("viewer/data.js").History} */ { stages }) =>
  stages.map(({ lines, previous, size }) => {
    const isNew = (/** @type {(typeof lines)[0]} */ line) =>
      line.kind === "instruction" && !previous?.version(line);
    const added = lines.filter(isNew).length;
    return { added, removed: (previous?.size ?? 0) + added - size };
  }),
);

/** @param {Stage[]} stages */
function drawRemarkCount(stages) {
  const remarks = stages.flatMap((stage) => stage.remarks);
  const kind = remarks.some((remark) => remark.missed) ? "missed" : "done";
  const title = count(remarks.length, "remark");
  return remarks.length > 0 && html("span", { class: `flag ${kind}`, title }, ["●"]);
}

/** @param {Stage} stage */
function drawBalance(stage) {
  const { added, removed } = balances(state.history)[stage.index];
  if (stage.violations.length > 0) return [span("removed", "invalid")];
  if (stage.lines.length === 0) return [span("removed", "deleted")];
  if (!stage.previous) return [span("quiet", String(stage.size))];
  return [added > 0 && span("added", `+${added}`), removed > 0 && span("removed", `−${removed}`)];
}

/** @param {Stage} stage */
function drawStage(stage) {
  const className = classes({
    pass: true,
    idle: stage.isIdle,
    left: stage === state.left,
    right: stage === state.right,
    between: stage.index > state.left.index && stage.index < state.right.index,
  });
  const click = (/** @type {MouseEvent} */ { shiftKey }) =>
    shiftKey ? showStages(stage, state.right) : showPass(stage);
  const [event, title] = [
    state.value?.event(stage),
    "With Shift, compare with the stage on the right",
  ];
  return html("button", { class: className, click, title }, [
    span("name", stage.pass),
    drawRemarkCount([stage]),
    span("balance", ...drawBalance(stage)),
    event && span("event", event),
  ]);
}

/** @param {Stage[]} idle */
function drawFold(idle) {
  if (unfolded.has(idle[0]) || idle.includes(state.right)) return idle.map(drawStage);
  const click = () => {
    unfolded.add(idle[0]);
    drawPasses();
  };
  const title = idle.map((stage) => stage.pass).join(", ");
  const text = idle.length === 1 ? `${title} idle` : `${idle.length} idle passes`;
  return [
    html("button", { class: "pass folded", click, title }, [
      span("name", `▸ ${text}`),
      drawRemarkCount(idle),
    ]),
  ];
}

function drawPasses() {
  /** @type {Stage[][]} */
  const groups = [];
  for (const stage of state.history.stages) {
    if (stage.isIdle && stage.previous?.isIdle) groups.at(-1)?.push(stage);
    else groups.push([stage]);
  }
  const nav = byId("passes");
  const hadFocus = nav.contains(document.activeElement);
  replace(
    nav,
    groups.flatMap((group) => (group[0].isIdle ? drawFold(group) : group.map(drawStage))),
  );
  const current = /** @type {HTMLElement} */ (nav.querySelector(".right"));
  if (hadFocus) current.focus({ preventScroll: true });
}

const fillMenus = cached((/** @type {import("viewer/data.js").History} */ { stages }) => {
  for (const side of ["left", "right"]) {
    replace(
      byId(side),
      stages.map((stage) => html("option", { value: stage.index }, [stage.title])),
    );
    byId(side).onchange = () =>
      showStages(stages[+control("left").value], stages[+control("right").value]);
  }
});

const drawHeadings = cached((/** @type {import("viewer/compare.js").Comparison} */ { sides }) => {
  const { left, right } = state;
  [control("left").value, control("right").value] = [String(left.index), String(right.index)];
  const tally = ["added", "removed", "moved", "changed"].map((mark) => {
    const cells = sides[mark === "removed" ? 0 : 1];
    const number = cells.filter(
      (cell) => cell.mark === mark && cell.line.kind === "instruction",
    ).length;
    return number > 0 && span(`pill ${mark}`, `${number.toLocaleString("en")} ${mark}`);
  });
  replace(byId("left-size"), [count(left.size, "instruction")]);
  replace(byId("tally"), tally.some(Boolean) ? tally : ["the same instructions"]);
  replace(
    byId("violations"),
    right.violations.map((text) => html("div", {}, [`invalid: ${text}`])),
  );
  byId("passes").querySelector(".right")?.scrollIntoView({ block: "nearest" });
});

addView(() => {
  drawPasses();
  fillMenus(state.history);
  drawHeadings(comparison());
});
