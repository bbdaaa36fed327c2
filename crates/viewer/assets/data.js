// The record that `src/page/` wrote, unpacked as it is needed.

import { byId } from "viewer/dom.js";
import { definitions } from "viewer/tokens.js";

/**
 * @typedef {object} Recorded
 * @property {string} title
 * @property {SourceFile[]} files
 * @property {[number, number, number, number | null][]} places
 * @property {RecordedFunction[]} functions
 *
 * @typedef {object} RecordedFunction
 * @property {string} name
 * @property {[string, string, number | null][]} lines
 * @property {Block[][]} graphs
 * @property {RecordedStage[]} stages
 *
 * @typedef {object} RecordedStage
 * @property {string} pass
 * @property {number[]} listing
 * @property {number | null} graph
 * @property {string[]} violations
 * @property {[string, string][]} replaced
 * @property {[boolean, number | null, string][]} remarks
 * @property {{ graph: number, expressions: Expression[], omitted: number } | null} motion
 *
 * @typedef {{ name: string, lines: [number, string][] }} SourceFile
 * @typedef {{ file: SourceFile, line: number, column: number, call: Place | null }} Place
 * @typedef {{ text: string, round: number, sets: Record<string, number[]> }} Expression
 * @typedef {{ stage: Stage, missed: boolean, place: Place | null, message: string }} Remark
 */

/**
 * A node of a graph, which refers to others by their positions. Only back edges lead to earlier ones.
 * @typedef {object} Block
 * @property {string} name
 * @property {number | null} idom
 * @property {number[]} to
 * @property {number[]} [critical]
 * @property {number} [handler] where its exception edge leads
 * @property {number[]} [frontier]
 * @property {number} [full] the size of the frontier, if it has been cut off
 * @property {number} depth
 * @property {boolean} [header]
 */

/**
 * @typedef {object} Line
 * @property {number} id the same for one instruction or block in every stage
 * @property {"instruction" | "block" | "slot" | "head"} kind
 * @property {string} text
 * @property {Place | null} place
 */

/** @type {Record<string, Line["kind"]>} */
const KINDS = { i: "instruction", b: "block", s: "slot", f: "head" };

/** @type {Recorded} */
export const recorded = JSON.parse(byId("data").textContent ?? "");

/** @type {Place[]} */
const places = [];
for (const [file, line, column, call] of recorded.places) {
  places.push({ file: recorded.files[file], line, column, call: placeAt(call) });
}

/** @param {number | null} index */
function placeAt(index) {
  return index === null ? null : places[index];
}

/**
 * A place, and then each call that it was inlined at.
 * @param {Place | null} place
 */
export function callChain(place) {
  const chain = [];
  for (; place; place = place.call) chain.push(place);
  return chain;
}

/** @param {number[]} runs the start and length of each */
export function expand(runs = []) {
  const numbers = [];
  for (let run = 0; run < runs.length; run += 2) {
    for (let step = 0; step < runs[run + 1]; step++) numbers.push(runs[run] + step);
  }
  return numbers;
}

/** One function, through all its stages. */
export class History {
  /** @type {Map<string, Line[]> | undefined} */
  #definers;

  /** @param {RecordedFunction} record */
  constructor(record) {
    /** @type {Map<string, number>} */
    const ids = new Map();
    this.name = record.name;
    this.graphs = record.graphs;
    /** @type {Line[]} */
    this.lines = record.lines.map(([key, text, place]) => {
      if (!ids.has(key)) ids.set(key, ids.size);
      return { id: ids.get(key) ?? 0, kind: KINDS[key[0]], text, place: placeAt(place) };
    });
    this.idCount = ids.size;
    /** @type {Stage[]} */
    this.stages = [];
    for (const stage of record.stages) this.stages.push(new Stage(this, stage));
  }

  /**
   * The lines, of any stage, that define or assign a value.
   * @param {string} value
   */
  definers(value) {
    if (!this.#definers) {
      this.#definers = new Map();
      for (const line of this.lines) {
        for (const name of definitions(line)) {
          if (!this.#definers.get(name)?.push(line)) this.#definers.set(name, [line]);
        }
      }
    }
    return this.#definers.get(value) ?? [];
  }
}

/** A function as one run of a pass left it. */
export class Stage {
  #positions;

  /**
   * @param {History} history holds the stages before this one
   * @param {RecordedStage} record
   */
  constructor(history, record) {
    this.history = history;
    this.index = history.stages.length;
    /** @type {Stage | undefined} */
    this.previous = history.stages.at(-1);
    this.pass = record.pass;
    this.violations = record.violations;
    this.motion = record.motion;
    this.graph = record.graph === null ? null : history.graphs[record.graph];
    this.replaced = new Map(record.replaced);
    /** @type {Remark[]} */
    this.remarks = record.remarks.map(([missed, place, message]) => {
      return { stage: this, missed, place: placeAt(place), message };
    });

    /** @type {Line[]} */
    this.lines = expand(record.listing).map((index) => history.lines[index]);
    this.size = this.lines.filter((line) => line.kind === "instruction").length;
    this.isSsa = this.lines[0]?.text.endsWith(" ssa") ?? false;
    /** @type {boolean} */
    this.isIdle =
      this.previous?.lines.length === this.lines.length &&
      this.previous.lines.every((line, position) => line === this.lines[position]);
    this.#positions = new Int32Array(history.idCount).fill(-1);
    this.lines.forEach((line, position) => (this.#positions[line.id] = position));
  }

  /** As a menu names it. */
  get title() {
    return this.previous ? `${this.index} · after ${this.pass}` : `0 · ${this.pass}`;
  }

  /**
   * Where the instruction or block with this id stands, or -1.
   * @param {number} id
   */
  position(id) {
    return this.#positions[id];
  }

  /**
   * This stage's version of a line.
   * @param {Line} line
   * @returns {Line | undefined}
   */
  version(line) {
    return this.lines[this.position(line.id)];
  }

  /**
   * The lines that define or assign a value.
   * @param {string} value
   */
  definers(value) {
    return this.history.definers(value).filter((line) => this.version(line) === line);
  }
}
