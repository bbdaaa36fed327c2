// Making elements. Text only ever goes in as text, so no name can become markup.

/** @typedef {Record<string, string | number | undefined | ((event: MouseEvent) => void)>} Attributes */
/** @typedef {Node | string | false | null | undefined} Child */

/** The height of a row of any list. The style sheet calls it `--row`. */
const ROW = 20;
/** The number of rows kept on each side of the visible ones. */
const SPARE = 30;

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id */
export function control(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes a function is a listener for the event of that name
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name, /** @type {EventListener} */ (value));
    } else if (value !== undefined && value !== "") {
      element.setAttribute(name, String(value));
    }
  }
  return replace(element, children);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Child[]} children
 */
export function replace(element, children) {
  element.replaceChildren();
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes, children = []) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes, children = []) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} className
 * @param {Child[]} children
 */
export function span(className, ...children) {
  return html("span", { class: className }, children);
}

/**
 * The names whose conditions hold, as a class attribute.
 * @param {Record<string, unknown>} conditions
 */
export function classes(conditions) {
  return Object.keys(conditions)
    .filter((name) => conditions[name])
    .join(" ");
}

/**
 * `1 block`, `2,048 blocks`.
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * Remembers the last result of `compute`, for as long as its arguments stay the same.
 * @template {unknown[]} A
 * @template R
 * @param {(...args: A) => R} compute
 * @returns {(...args: A) => R}
 */
export function cached(compute) {
  /** @type {{ args: A, result: R } | undefined} */
  let last;
  return (...args) => {
    if (!last?.args.every((arg, index) => arg === args[index])) {
      last = { args, result: compute(...args) };
    }
    return last.result;
  };
}

/** A list that has elements only for the rows in view, so its length costs nothing. */
export class LongList {
  #length = 0;
  #first = 0;
  #height = ROW;
  /** @type {(index: number) => Element} */
  #row = () => html("div", {});
  #window = html("div", { class: "window" });
  #extent = html("div", { class: "extent" }, [this.#window]);
  #scroller;

  /** @param {HTMLElement} scroller */
  constructor(scroller) {
    this.#scroller = replace(scroller, [this.#extent]);
    scroller.addEventListener("scroll", () => {
      if (Math.abs(this.#firstWanted() - this.#first) > SPARE / 2) this.#draw();
    });
    new ResizeObserver(() => this.#draw()).observe(scroller);
  }

  /** The first row in view. */
  get top() {
    return Math.round(this.#scroller.scrollTop / this.#height);
  }

  /**
   * @param {number} length
   * @param {(index: number) => Element} row
   * @param {number} reveal a row to bring into view, or -1
   * @param {number} lines the height of each row
   */
  show(length, row, reveal = -1, lines = 1) {
    [this.#length, this.#row, this.#height] = [length, row, lines * ROW];
    this.#extent.style.height = `${length * this.#height}px`;
    // Until they are replaced, the old rows would prop up the old height.
    this.#window.replaceChildren();
    this.#window.style.top = "0";
    const { scrollTop, clientHeight } = this.#scroller;
    const isInView =
      reveal * this.#height >= scrollTop && (reveal + 1) * this.#height <= scrollTop + clientHeight;
    if (reveal >= 0 && !isInView) {
      this.#scroller.scrollTop =
        (reveal - Math.floor(clientHeight / this.#height / 3)) * this.#height;
    }
    this.#draw();
  }

  #firstWanted() {
    return Math.max(0, this.top - SPARE);
  }

  #draw() {
    const first = (this.#first = this.#firstWanted());
    const visible = Math.ceil(this.#scroller.clientHeight / this.#height);
    const length = Math.min(this.#length - first, visible + 2 * SPARE);
    this.#window.style.top = `${first * this.#height}px`;
    replace(
      this.#window,
      Array.from({ length }, (_, index) => this.#row(first + index)),
    );
  }
}
