// Following a value through the stages, in which it may go by other names or be replaced.

import { definitions, isValue, tokens } from "viewer/tokens.js";

/** @typedef {import("viewer/data.js").Stage} Stage */

/** @param {string} value */
function variableOf(value) {
  return value.replace(/\.\d+("?)$/, "$1");
}

/**
 * What stands in `to` for a value of the neighbouring stage `from`.
 * @param {string} value
 * @param {Stage} from
 * @param {Stage} to
 * @returns {string[]}
 */
function counterparts(value, from, to) {
  const isThere = to.definers(value).length > 0;
  if (isThere && from.isSsa === to.isSsa) return [value];
  const found = isThere ? [value] : [];
  for (const line of from.definers(value)) {
    const version = to.version(line);
    if (version) found.push(definitions(version)[definitions(line).indexOf(value)] ?? "");
  }
  if (to.index > from.index) found.push(to.replaced.get(value) ?? "");
  else for (const [old, heir] of from.replaced) if (heir === value && !isThere) found.push(old);
  if (from.isSsa && !to.isSsa) found.push(variableOf(value));
  if (!from.isSsa && to.isSsa) {
    found.push(...to.lines.flatMap(definitions).filter((name) => variableOf(name) === value));
  }
  return found.filter((name) => isValue(name) && to.definers(name).length > 0);
}

export class Lineage {
  /**
   * @param {string} value
   * @param {Stage} origin the stage in which it was chosen
   */
  constructor(value, origin) {
    const { stages } = origin.history;
    this.value = value;
    this.origin = origin;
    /** For each stage, the values that stand for it. */
    this.names = stages.map((stage) => new Set(stage === origin ? [value] : []));
    for (const step of [1, -1]) {
      for (let index = origin.index; stages[index + step]; index += step) {
        const [from, to] = [stages[index], stages[index + step]];
        const names = [...this.names[index]];
        this.names[to.index] = new Set(names.flatMap((name) => counterparts(name, from, to)));
      }
    }
  }

  /**
   * Whether a line of a stage defines it, or else uses it.
   * @param {import("viewer/data.js").Line} line
   * @param {Stage} stage
   */
  role(line, stage) {
    const names = this.names[stage.index];
    if (names.size < 8 && ![...names].some((name) => line.text.includes(name))) return undefined;
    const kinds = tokens(line).flatMap((token) => (names.has(token.text) ? [token.kind] : []));
    return kinds.includes("definition") ? "definition" : kinds[0];
  }

  /** @param {Stage} stage */
  definers(stage) {
    return [...this.names[stage.index]].flatMap((name) => stage.definers(name));
  }

  /**
   * What the pass of a stage did to it, in a few words, if anything.
   * @param {Stage} stage
   */
  event(stage) {
    const { previous, index, replaced } = stage;
    if (!previous) return undefined;
    const [before, now] = [[...this.names[index - 1]], [...this.names[index]]];
    if (before.length === 0) return now.length > 0 ? "made" : undefined;
    const heir = now.find((name) => !before.includes(name));
    if (heir) return `became ${heir}${now.length > 1 ? " …" : ""}`;
    if (now.length > 0) {
      const isSame = this.definers(stage).every((line) => previous.version(line) === line);
      return isSame ? undefined : "rewritten";
    }
    return replaced.has(before[0]) ? `became ${replaced.get(before[0])}` : "removed";
  }
}
