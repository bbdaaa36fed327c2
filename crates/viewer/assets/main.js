// Starting the page: the controls in its header, and the address, which records the view.

import { recorded } from "viewer/data.js";
import { byId, control, html, replace } from "viewer/dom.js";
// The parts are drawn in the order in which they are imported: the graph gets the room left over.
import { TABS, expressionsOf } from "viewer/panels.js";
import "viewer/passes.js";
import "viewer/selection.js";
import "viewer/source.js";
import { startDrawing } from "viewer/drawing.js";
import { bindKeys } from "viewer/keys.js";
import {
  addView,
  findCell,
  selectExpression,
  selectValue,
  showFunction,
  showStages,
  state,
  update,
} from "viewer/state.js";

const names = recorded.functions.map(({ name }) => name);

function bindHeader() {
  const sorted = [...names.keys()].sort((a, b) => names[a].localeCompare(names[b], "en"));
  replace(
    byId("function"),
    sorted.map((index) => html("option", { value: index }, [names[index]])),
  );
  byId("function").onchange = () => showFunction(Number(control("function").value));
  byId("fold").onchange = () => update({ fold: control("fold").checked });
  byId("annotate").onchange = () => update({ annotate: control("annotate").checked });
  byId("theme").onclick = () => {
    const { style } = document.documentElement;
    const isDark = style.colorScheme
      ? style.colorScheme === "dark"
      : matchMedia("(prefers-color-scheme: dark)").matches;
    style.colorScheme = isDark ? "light" : "dark";
  };
  // Once a menu has been used with the mouse, the keys belong to the page again.
  for (const menu of document.querySelectorAll("select")) {
    let byMouse = false;
    menu.onpointerdown = () => (byMouse = true);
    menu.onkeydown = () => void (byMouse = false);
    menu.addEventListener("change", () => byMouse && byId("listing").focus());
  }
}

/** Shows what the address asks for, as far as that exists. */
function readAddress() {
  const wish = new URLSearchParams(location.hash.slice(1));
  showFunction(Math.max(0, names.indexOf(wish.get("function") ?? "main")));
  /** A stage goes by its number, or by the name of its pass. @param {string} side */
  const stage = (side) =>
    state.history.stages.find(({ index, pass }) =>
      [String(index), pass].includes(wish.get(side) ?? ""),
    );
  const right = stage("right") ?? state.right;
  showStages(stage("left") ?? right.previous ?? right, right);

  const expression = expressionsOf(state.right).find(({ text }) => text === wish.get("expression"));
  if (expression) selectExpression(expression);
  const value = wish.get("value");
  const cell = value && findCell(({ line, stage }) => stage.definers(value).includes(line));
  if (cell) selectValue(value, cell);
  update({ tab: TABS.find(({ id }) => id === wish.get("tab"))?.id ?? state.tab });
}

function writeAddress() {
  const { history, left, right, tab, value, expression } = state;
  const view = new URLSearchParams({
    function: history.name,
    left: `${left.index}`,
    right: `${right.index}`,
    tab,
  });
  if (value) view.set("value", [...value.names[right.index]][0] ?? value.value);
  if (expression) view.set("expression", expression.text);
  window.history.replaceState(null, "", `#${view}`);
}

document.title = `${recorded.title} · Planish`;
replace(byId("title"), [recorded.title]);
const lastLine = recorded.places.reduce((last, [, line]) => Math.max(last, line), 99);
document.body.style.setProperty("--digits", String(String(lastLine).length));
if (names.length === 0) {
  replace(document.body, [html("p", {}, [`${recorded.title} defines no functions.`])]);
} else {
  /** Browsers limit how often the address may change. @type {number | undefined} */
  let pending;
  addView(() => {
    control("function").value = String(names.indexOf(state.history.name));
    [control("fold").checked, control("annotate").checked] = [state.fold, state.annotate];
    clearTimeout(pending);
    pending = setTimeout(writeAddress, 200);
  });
  bindHeader();
  bindKeys();
  readAddress();
  startDrawing();
  window.onhashchange = readAddress;
}
