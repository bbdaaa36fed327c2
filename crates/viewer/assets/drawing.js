// The control-flow graph of the stage on the right, or of a large one the part around the focus.

import { blockName } from "viewer/compare.js";
import { byId, cached, classes, count, replace, span, svg } from "viewer/dom.js";
import { layOut } from "viewer/layout.js";
import {
  addView,
  comparison,
  expressionSets,
  focus,
  motionGraph,
  selectBlock,
  state,
} from "viewer/state.js";

/** @typedef {import("viewer/data.js").Block} Block */
/** @typedef {Map<string, string[]>} Sets */

/** A graph of up to twice this many blocks is drawn whole. Of a larger one, at first, this many. */
const REACH = 40;
/** More than this many could not be read, and would make the page slow. */
const FURTHEST = 9 * REACH;
/** For each `REACH` blocks to draw, how many neighbours on one side of a block are followed. */
const FAN = 4;
const LONGEST_NAME = 28;
/** The widths of a character of a name, and of one in a pill. */
const [LETTER, SMALL_LETTER] = [7.3, 6.1];
/** @type {Record<string, string>} */
const SHORT = { available: "avail", anticipable: "antic" };

const frame = byId("graph");
let [reach, zoom] = [REACH, 1];
/** @type {{ history?: unknown, picture?: SVGElement, node?: SVGElement, scale?: number }} */
let shown = {};

const predecessors = cached((/** @type {Block[]} */ graph) => {
  const lists = graph.map(() => /** @type {number[]} */ ([]));
  graph.forEach((block, from) => block.to.forEach((to) => lists[to].push(from)));
  return lists;
});

/**
 * The positions of the blocks to draw, in order.
 * @param {Block[]} graph
 * @param {number} centre
 * @param {number} most
 * @param {Sets} sets
 */
function neighbourhood(graph, centre, most, sets) {
  const all = [...graph.keys()];
  if (centre < 0) return all;
  const isEvent = (/** @type {number} */ at) =>
    sets.get(graph[at].name)?.some((set) => !SHORT[set]);
  const seeds = [centre, ...all.filter(isEvent).slice(0, most / 4)];
  // What leads to a seed, and what follows from that. The other ways into a later join are left out.
  const [chosen, above] = [new Set(seeds), new Set(seeds)];
  // A set visits what is added on the way, so this is a breadth-first search.
  for (const block of chosen) {
    const fan = ((block === centre ? 3 : 1) * FAN * most) / REACH;
    const earlier = above.has(block) ? predecessors(graph)[block].slice(0, fan) : [];
    const isSideshow = block !== centre && graph[block].to.length > fan;
    for (const next of earlier) above.add(next);
    for (const next of [...earlier, ...(isSideshow ? [] : graph[block].to.slice(0, fan))]) {
      if (chosen.size < most) chosen.add(next);
    }
  }
  return all.filter((block) => chosen.has(block));
}

/** @param {Block} block */
function caption({ name, header }) {
  return (
    (header ? "↻ " : "") + (name.length > LONGEST_NAME ? `…${name.slice(1 - LONGEST_NAME)}` : name)
  );
}

/** @param {string} set */
function pillWidth(set) {
  return (SHORT[set] ?? set).length * SMALL_LETTER + 8;
}

/** @param {string[]} sets */
function pillsWidth(sets = []) {
  return sets.reduce((sum, set) => sum + pillWidth(set) + 2, -2);
}

/**
 * @param {string[]} sets
 * @param {number} centre
 */
function drawPills(sets, centre) {
  return sets.map((set, index) => {
    const [x, width] = [
      centre - pillsWidth(sets) / 2 + pillsWidth(sets.slice(0, index)) + 2,
      pillWidth(set),
    ];
    return svg("g", { class: `set ${set}` }, [
      svg("rect", { x, y: 21, width, height: 14, rx: 7 }),
      svg("text", { x: x + width / 2, y: 31.5 }, [SHORT[set] ?? set]),
    ]);
  });
}

/** @param {string} kind */
function drawArrowhead(kind) {
  const size = {
    viewBox: "0 0 8 8",
    markerWidth: 7,
    markerHeight: 7,
    markerUnits: "userSpaceOnUse",
  };
  return svg("marker", { id: `to-${kind}`, refX: 7, refY: 4, orient: "auto", ...size }, [
    svg("path", { class: `head ${kind}`, d: "M0,0L8,4L0,8z" }),
  ]);
}

/** Draws all that does not depend on the selection. A `centre` of -1 is for the whole graph. */
const drawGraph = cached(
  /** @type {(graph: Block[], centre: number, most: number, sets: Sets) => { picture: SVGElement, width: number, height: number, nodes: Map<number, SVGElement> }} */
  (graph, centre, most, sets) => {
    const drawn = neighbourhood(graph, centre, most, sets);
    const index = new Map(drawn.map((block, at) => [block, at]));
    const edges = drawn.flatMap((block, from) =>
      graph[block].to.flatMap((target) => {
        const [to, critical] = [index.get(target), graph[block].critical?.includes(target)];
        const back = target <= block && (block === 0 || graph[block].idom !== null);
        const thrown = graph[block].handler === target;
        return to === undefined ? [] : [{ from, to, back, critical, thrown }];
      }),
    );
    const widths = drawn.map((at) =>
      Math.max(
        44,
        caption(graph[at]).length * LETTER + 16,
        pillsWidth(sets.get(graph[at].name)) + 10,
      ),
    );
    const boxHeight = sets.size > 0 ? 40 : 24;
    const { width, height, boxes, paths } = layOut(widths, boxHeight, edges);

    /** @type {(position: number, at: number) => [number, SVGElement]} */
    const drawNode = (position, at) => {
      const [block, { x, y }, middle] = [graph[position], boxes[at], widths[at] / 2];
      /** @type {(neighbours: number[], y: number, arrow: string) => SVGElement | false} */
      const drawHidden = (neighbours, y, arrow) => {
        const hidden = neighbours.filter((other) => !index.has(other)).length;
        return (
          hidden > 0 && svg("text", { class: "hidden", x: widths[at], y }, [`+${hidden} ${arrow}`])
        );
      };
      const click = () => selectBlock(block.name);
      const node = svg("g", { transform: `translate(${x},${y})`, click }, [
        svg("title", {}, [block.name, block.depth > 0 && `, in ${count(block.depth, "loop")}`]),
        svg("rect", {
          class: `box depth-${Math.min(block.depth, 3)}`,
          width: widths[at],
          height: boxHeight,
          rx: 5,
        }),
        svg("text", { class: "name", x: middle, y: 16 }, [caption(block)]),
        ...drawPills(sets.get(block.name) ?? [], middle),
        drawHidden(predecessors(graph)[position], -3, "in"),
        drawHidden(block.to, boxHeight + 10, "out"),
      ]);
      return [position, node];
    };
    const nodes = new Map(drawn.map(drawNode));
    const arrows = edges.map(({ back, critical, thrown }, at) => {
      const kind = thrown ? "thrown" : critical ? "critical" : back ? "back" : "plain";
      return svg("path", {
        class: classes({ edge: true, back, critical, thrown }),
        d: paths[at],
        "marker-end": `url(#to-${kind})`,
      });
    });
    const picture = svg("svg", { viewBox: `0 0 ${width} ${height}` }, [
      svg("defs", {}, ["plain", "back", "critical", "thrown"].map(drawArrowhead)),
      ...arrows,
      ...nodes.values(),
    ]);
    replace(frame, [picture]);
    return { picture, width, height, nodes };
  },
);

/**
 * The classes that the selection gives to each block.
 * @param {Block[]} graph
 * @param {number} chosen
 */
function highlights(graph, chosen) {
  const marks = graph.map((block) => new Set(block.header ? ["node", "header"] : ["node"]));
  marks[chosen]?.add("chosen");
  if (state.tab === "dominators") {
    graph[chosen]?.frontier?.forEach((block) => marks[block].add("frontier"));
    graph.forEach(({ idom }, block) => {
      if (block === chosen || (idom !== null && marks[idom].has("dominated")))
        marks[block].add("dominated");
    });
  } else if (state.value) {
    const positions = new Map(graph.map((block, position) => [block.name, position]));
    for (const cell of comparison().sides[1]) {
      const role = state.value.role(cell.line, cell.stage);
      if (role)
        marks[positions.get(blockName(cell) ?? "") ?? 0]?.add(role === "use" ? "uses" : "defines");
    }
  }
  return marks;
}

/** @param {Sets} sets */
function drawLegend(sets) {
  const keys = [
    span("key loop", "loop"),
    span("key back", "back edge"),
    span("key critical", "critical edge"),
    span("key thrown", "exception"),
  ];
  if (state.tab === "dominators")
    keys.push(span("key dominated", "dominated"), span("key frontier", "frontier"));
  else if (state.value) keys.push(span("key defines", "definition"), span("key uses", "use"));
  const pills = [
    span("pill available", "available"),
    span("pill anticipable", "anticipable"),
    "on entry",
    span("pill inserted", "inserted"),

    span("pill deleted", "deleted"),
  ];
  replace(byId("legend"), sets.size > 0 ? pills : keys);
}

/**
 * Brings a block to the middle of the frame.
 * @param {SVGElement} node
 * @param {boolean} mayStay where it is, if it is in view
 */
function scrollTo(node, mayStay) {
  const [box, view] = [node.getBoundingClientRect(), frame.getBoundingClientRect()];
  const isInView =
    box.top >= view.top &&
    box.bottom <= view.bottom &&
    box.left >= view.left &&
    box.right <= view.right;
  if (mayStay && isInView) return;
  frame.scrollBy(
    box.x - view.x + (box.width - view.width) / 2,
    box.y - view.y + (box.height - view.height) / 2,
  );
}

function draw() {
  if (state.history !== shown.history)
    [reach, zoom, shown] = [REACH, 1, { history: state.history }];
  const sets = expressionSets();
  const graph = sets.size > 0 ? motionGraph() : state.right.graph;
  byId("graph-panel").hidden = state.tab === "remarks" || !graph;
  if (state.tab === "remarks" || !graph) return;

  const [name, isWhole] = [focus(), graph.length <= 2 * reach];
  const centre = Math.max(
    0,
    graph.findIndex((block) => block.name === name),
  );
  const { picture, width, height, nodes } = drawGraph(graph, isWhole ? -1 : centre, reach, sets);
  const marks = highlights(graph, graph[centre].name === state.block ? centre : -1);
  nodes.forEach((node, block) => node.setAttribute("class", [...marks[block]].join(" ")));
  drawLegend(sets);
  const size = isWhole
    ? count(graph.length, "block")
    : `${nodes.size} of ${count(graph.length, "block")}`;
  replace(byId("graph-note"), [
    size,
    sets.size > 0
      ? ", edges split"
      : isWhole && state.right.previous && ` after ${state.right.pass}`,
  ]);
  replace(byId("more"), [isWhole || reach === FURTHEST ? "draw less" : "draw more"]);
  byId("more").hidden = graph.length <= 2 * REACH;

  // It shrinks to fit only as far as it can still be read.
  const fit = Math.min(
    1.1,
    (frame.clientWidth - 2) / width,
    Math.max(0.85, (frame.clientHeight - 2) / height),
  );
  const scale = zoom * Math.max(0.75, fit);
  Object.assign(picture.style, { width: `${width * scale}px`, height: `${height * scale}px` });
  const node = nodes.get(centre);
  const isSamePicture = picture === shown.picture && scale === shown.scale;
  if (node && !(isSamePicture && node === shown.node)) scrollTo(node, isSamePicture);
  shown = { history: state.history, picture, node, scale };
}

/** @param {number} factor */
export function zoomBy(factor) {
  zoom = Math.min(3, Math.max(0.05, zoom * factor));
  draw();
}

export function startDrawing() {
  byId("zoom-in").onclick = () => zoomBy(1.25);
  byId("zoom-out").onclick = () => zoomBy(0.8);
  byId("wide").onclick = () => document.body.classList.toggle("wide");
  byId("more").onclick = () => {
    reach = byId("more").textContent === "draw less" ? REACH : reach * 3;
    draw();
  };
  frame.onpointermove = ({ buttons, movementX, movementY }) => {
    if (buttons === 1) frame.scrollBy(-movementX, -movementY);
  };
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(byId("graph-panel"));
}

addView(draw);
