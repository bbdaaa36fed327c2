// Where the boxes and arrows of a graph go.
//
// After Sugiyama, Tagawa and Toda (1981): put the nodes in ranks, lead long edges through lanes in
// the ranks between, order each rank to untangle them, and then straighten. All long edges into one
// node share a lane, which keeps the hundred exits of a switch to one line.

/**
 * A node, or one rank's part of a lane.
 * @typedef {object} Slot
 * @property {number} width 0 for a lane
 * @property {number} rank
 * @property {number} x of its middle
 * @property {Slot[]} up
 * @property {Slot[]} down
 * @property {Slot} [beside] the node that a back edge's lane starts or ends next to
 */

/** @typedef {{ from: number, to: number }} Edge */

const RANK_GAP = 34;
const NODE_GAP = 16;
const LANE_GAP = 10;
const MARGIN = 26;
const SWEEPS = 4;

/**
 * @param {number[]} widths of the nodes, in an order in which only back edges lead to earlier ones
 * @param {number} height of every node
 * @param {Edge[]} edges sorted by their sources
 */
export function layOut(widths, height, edges) {
  /** @type {Slot[][]} */
  const ranks = [];
  /** @type {(rank: number, width: number) => Slot} */
  const addSlot = (rank, width) => {
    const slot = { width, rank, x: 0, up: [], down: [] };
    (ranks[rank] ??= []).push(slot);
    return slot;
  };
  const nodes = assignRanks(widths.length, edges).map((rank, node) => addSlot(rank, widths[node]));
  const routes = route(nodes, edges, addSlot);
  const filled = Array.from(ranks, (rank) => rank ?? []);
  untangle(filled);
  straighten(filled);

  const slots = filled.flat();
  const start = slots.reduce((least, { x, width }) => Math.min(least, x - width / 2), Infinity);
  for (const slot of slots) slot.x = Math.round(slot.x - start + MARGIN);
  /** @param {Slot} slot */
  const top = ({ rank }) => MARGIN + rank * (height + RANK_GAP);
  return {
    width: slots.reduce((most, { x, width }) => Math.max(most, x + width / 2), 0) + MARGIN,
    height: filled.length * (height + RANK_GAP) - RANK_GAP + 2 * MARGIN,
    boxes: nodes.map((node) => ({ x: node.x - node.width / 2, y: top(node) })),
    paths: routes.map((slots) => path(slots, top, height)),
  };
}

/**
 * Each node goes below all that lead to it, and one without such goes right above those it leads to.
 * @param {number} nodeCount
 * @param {Edge[]} edges
 */
function assignRanks(nodeCount, edges) {
  const forward = edges.filter(({ from, to }) => from < to);
  /** @type {number[]} */
  const ranks = new Array(nodeCount).fill(0);
  for (const { from, to } of forward) ranks[to] = Math.max(ranks[to], ranks[from] + 1);
  /** @type {Map<number, number>} */
  const lowered = new Map();
  for (const { from, to } of forward) {
    if (ranks[from] === 0)
      lowered.set(from, Math.min(lowered.get(from) ?? Infinity, ranks[to] - 1));
  }
  return ranks.map((rank, node) => lowered.get(node) ?? rank);
}

/**
 * The slots that each edge passes through, its ends included.
 * @param {Slot[]} nodes
 * @param {Edge[]} edges
 * @param {(rank: number, width: number) => Slot} addSlot
 */
function route(nodes, edges, addSlot) {
  /** For each node, its lane from above and its lane from below, by rank. @type {Slot[][]} */
  const lanes = [];
  /** @type {(above: Slot, below: Slot) => void} */
  const link = (above, below) => {
    if (below.up.includes(above)) return;
    above.down.push(below);
    below.up.push(above);
  };
  return edges.map((edge) => {
    const [from, to] = [nodes[edge.from], nodes[edge.to]];
    const goesUp = to.rank <= from.rank;
    const [first, last] = goesUp ? [to.rank, from.rank] : [from.rank + 1, to.rank - 1];
    const lane = (lanes[2 * edge.to + Number(goesUp)] ??= []);
    for (let rank = first; rank <= last; rank++) lane[rank] ??= addSlot(rank, 0);
    const between = lane.slice(first, last + 1);
    const chain = goesUp ? between : [from, ...between, to];
    chain.slice(1).forEach((below, index) => link(chain[index], below));
    if (!goesUp) return chain;
    lane[last].beside ??= from;
    lane[first].beside = to;
    return [from, ...between.reverse(), to];
  });
}

/**
 * Visits the ranks from the top, with the slots above each, and from the bottom, with those below.
 * @param {Slot[][]} ranks
 * @param {(rank: Slot[], side: "up" | "down") => void} visit
 */
function sweep(ranks, visit) {
  ranks.forEach((rank) => visit(rank, "up"));
  for (let round = 0; round < SWEEPS; round++) {
    ranks.toReversed().forEach((rank) => visit(rank, "down"));
    ranks.forEach((rank) => visit(rank, "up"));
  }
}

/** @param {Slot[]} slots */
function middle(slots) {
  return slots.reduce((sum, slot) => sum + slot.x, 0) / slots.length;
}

/**
 * Sorts each rank by where its neighbours are. Meanwhile `x` is a share of the rank's length.
 * @param {Slot[][]} ranks
 */
function untangle(ranks) {
  sweep(ranks, (rank, side) => {
    for (const slot of rank) if (slot[side].length > 0) slot.x = middle(slot[side]);
    // A back edge goes up on the left, and an outer loop's further out.
    for (const slot of rank)
      if (slot[side].length === 0 && slot.beside) slot.x = slot.beside.x - 1e-6;
    rank.sort((a, b) => a.x - b.x).forEach((slot, index) => (slot.x = (index + 0.5) / rank.length));
  });
}

/**
 * Moves each slot towards its neighbours. Lanes pull hardest, so that they come out straight.
 * @param {Slot[][]} ranks
 */
function straighten(ranks) {
  sweep(ranks, (rank, side) => {
    /** Slots that touch move as one. @type {{ size: number, weight: number, pull: number }[]} */
    const clumps = [];
    let offset = 0;
    const offsets = rank.map((slot, index) => {
      const before = rank[index - 1];
      if (before) {
        offset +=
          (before.width + slot.width) / 2 + (before.width && slot.width ? NODE_GAP : LANE_GAP);
      }
      const lane = slot.width === 0 ? slot[side].filter((other) => other.width === 0) : [];
      const leaders = lane.length > 0 ? lane : slot[side];
      const weight = lane.length > 0 ? 8 : leaders.length > 0 ? 1 : 0.1;
      const wish = leaders.length > 0 ? middle(leaders) : slot.x;
      const clump = { size: 1, weight, pull: weight * (wish - offset) };
      for (
        let last;
        (last = clumps.at(-1)) && last.pull / last.weight > clump.pull / clump.weight;
      ) {
        clump.size += last.size;
        clump.weight += last.weight;
        clump.pull += last.pull;
        clumps.pop();
      }
      clumps.push(clump);
      return offset;
    });
    const shifts = clumps.flatMap(({ size, weight, pull }) => new Array(size).fill(pull / weight));
    rank.forEach((slot, index) => (slot.x = offsets[index] + shifts[index]));
  });
}

/**
 * An edge, as SVG path data: straight within ranks, and curved between them.
 * @param {Slot[]} slots
 * @param {(slot: Slot) => number} top
 * @param {number} height
 */
function path(slots, top, height) {
  const [from, to] = [slots[0], slots[slots.length - 1]];
  /** Edges fan out from a box, each towards where it goes. @type {(node: Slot, next: Slot) => number} */
  const port = (node, next) =>
    Math.round(node.x + (node.width / 2.6) * Math.tanh((next.x - node.x) / node.width));
  const goesUp = to.rank <= from.rank;
  let [x, y, heading] = [port(from, slots[1]), top(from) + height, 1];
  let data = `M${x},${y}`;
  for (const slot of slots.slice(1)) {
    const arrival = goesUp && slot !== to ? -1 : 1;
    const nextX = slot === to ? port(to, slots[slots.length - 2]) : slot.x;
    const nextY = top(slot) + (arrival < 0 ? height : 0);
    const bend = RANK_GAP * 0.6;
    data += `C${x},${y + heading * bend} ${nextX},${nextY - arrival * bend} ${nextX},${nextY}`;
    [x, y, heading] = [nextX, nextY + arrival * height, arrival];
    if (slot !== to) data += `V${y}`;
  }
  return data;
}
