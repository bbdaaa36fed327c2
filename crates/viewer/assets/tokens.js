// Taking a line of `.pir` apart, just far enough to colour it and to find its names.

/**
 * @typedef {object} Token
 * @property {string} text
 * @property {"definition" | "use" | "block" | "opcode" | "symbol" | "number" | "notes" | "plain"} kind
 */

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const NAME = String.raw`(?:${QUOTED}|[\p{Alphabetic}\p{N}_.]+)`;
const NOTES = String.raw`#\[(?:${QUOTED}|[^\]"])*\]`;
const TOKEN = new RegExp(String.raw`[%$@!-]?${NAME}|${NOTES}|, | = |[^]`, "gu");
const VALUE = new RegExp(`[%$]${NAME}`, "gu");
const RESULTS = new RegExp(`^(?:%${NAME}(?:, %${NAME})* = )?([a-z.]*)`, "u");

/** @param {string} text */
export function isValue(text) {
  return text[0] === "%" || text[0] === "$";
}

/** @param {string} text an instruction */
export function opcode(text) {
  return RESULTS.exec(text)?.[1] ?? "";
}

/**
 * The values that a line defines or assigns.
 * @param {import("viewer/data.js").Line} line
 * @returns {string[]}
 */
export function definitions({ kind, text }) {
  if (kind === "instruction") return RESULTS.exec(text)?.[0].match(VALUE) ?? [];
  return (text.match(TOKEN) ?? []).filter(isValue);
}

/**
 * @param {import("viewer/data.js").Line} line
 * @returns {Token[]}
 */
export function tokens({ kind, text }) {
  /** @type {string[]} */
  const words = text.match(TOKEN) ?? [];
  const start = words.indexOf(" = ") + 1;
  const operation = kind === "block" ? "" : words[start];
  const weights = operation === "br" || operation === "switch" ? words.lastIndexOf("weights") : -1;
  /** @param {number} index */
  const namesBlock = (index) => {
    const [word, next] = [words[index], words[index + 1]];
    if (!/^["\p{Alphabetic}\p{N}_.]/u.test(word) || (weights > 0 && index >= weights)) return false;
    if (kind === "block") return true;
    if (operation === "phi") return next === "]";
    if (operation === "br") return !["terminates", "true", "false", "poison"].includes(word);
    return operation === "switch" && (words[index - 2] === ":" || words[index + 2] === "[");
  };
  return words.map((word, index) => {
    /** @type {Token["kind"]} */
    let role = "plain";
    if (isValue(word)) role = index < start || kind !== "instruction" ? "definition" : "use";
    else if (index === start && operation) role = "opcode";
    else if (namesBlock(index)) role = "block";
    else if (word[0] === "@") role = "symbol";
    else if (word[0] === "#") role = "notes";
    else if (/^-?\d/.test(word)) role = "number";
    return { text: word, kind: role };
  });
}
