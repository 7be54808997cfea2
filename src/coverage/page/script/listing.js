// The lines of a file that are in the document. A long file has only a stretch of them, which grows at
// both ends, and moves when a line outside it is asked for.

import { button, counted, element } from "./dom.js";

/** Up to this many lines are drawn at once, so that the browser's own search sees them all. */
const MOST_WHOLE_LINES = 4000;
/** How many lines a longer file shows on each side of the current one, and adds at a time. */
const LINES_PER_STEP = 300;

export class Listing {
  /** The positions in `numbers` of the first line that is drawn, and of the one after the last. */
  #from = 0;
  #to = 0;
  #lines = element("div", { class: "lines" });
  #earlier = button({ class: "more" }, () => this.#growUp());
  #later = button({ class: "more" }, () => this.#growDown());

  /**
   * @param {number[]} numbers The lines that can show, ascending.
   * @param {(number: number) => HTMLElement} draw
   */
  constructor(numbers, draw) {
    this.numbers = numbers;
    this.draw = draw;
    this.element = element("div", { class: "card listing" }, this.#earlier, this.#lines, this.#later);
    // Scrolling down needs no click. Scrolling up does, or the top of the page could not be reached.
    const watcher = new IntersectionObserver((seen) => seen.at(-1)?.isIntersecting && this.#growDown(), {
      rootMargin: "100%",
    });
    watcher.observe(this.#later);
  }

  /**
   * Draws the line, or the next that can show, or else the last.
   * @param {number} number
   */
  reach(number) {
    const next = this.numbers.findIndex((other) => other >= number);
    const position = next < 0 ? this.numbers.length - 1 : next;
    if (position < this.#from || position >= this.#to) {
      const margin = this.numbers.length > MOST_WHOLE_LINES ? LINES_PER_STEP : Infinity;
      this.#from = Math.max(position - margin, 0);
      this.#to = Math.min(position + margin, this.numbers.length);
      this.#lines.replaceChildren(this.#drawn(this.#from, this.#to));
      this.#labelButtons();
    }
    return this.row(this.numbers[position]);
  }

  /**
   * @param {number} number
   * @returns {HTMLElement | null} The line, if it is drawn.
   */
  row(number) {
    return this.#lines.querySelector(`#line-${number}`);
  }

  /**
   * The number of the first line that is drawn below a height in the window.
   * @param {number} top
   */
  firstBelow(top) {
    const rows = [...this.#lines.querySelectorAll(".line")];
    const position = rows.findIndex((row) => row.getBoundingClientRect().bottom > top);
    return this.numbers[this.#from + Math.max(position, 0)] ?? 0;
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  #drawn(from, to) {
    const rows = new DocumentFragment();
    for (let position = from; position < to; position++) {
      const skipped = this.numbers[position] - (this.numbers[position - 1] ?? 0) - 1;
      if (skipped > 0) rows.append(element("div", { class: "gap" }, `⋯ ${counted(skipped, "line")}`));
      rows.append(this.draw(this.numbers[position]));
    }
    return rows;
  }

  #growUp() {
    const first = this.row(this.numbers[this.#from]);
    const from = Math.max(this.#from - LINES_PER_STEP, 0);
    keepingInPlace(first, () => {
      this.#lines.prepend(this.#drawn(from, this.#from));
      this.#from = from;
      this.#labelButtons();
    });
    first?.querySelector("a")?.focus({ preventScroll: true });
  }

  #growDown() {
    const to = Math.min(this.#to + LINES_PER_STEP, this.numbers.length);
    this.#lines.append(this.#drawn(this.#to, to));
    this.#to = to;
    this.#labelButtons();
  }

  #labelButtons() {
    this.#earlier.hidden = this.#from === 0;
    this.#earlier.textContent = `Show more of the ${counted(this.#from, "line")} above`;
    this.#later.hidden = this.#to === this.numbers.length;
    this.#later.textContent = `Show more of the ${counted(this.numbers.length - this.#to, "line")} below`;
  }
}

/**
 * Makes a change, and scrolls so that `anchor` stays where it is in the window.
 * @param {Element | null} anchor
 * @param {() => void} change
 */
export function keepingInPlace(anchor, change) {
  const top = () => anchor?.getBoundingClientRect().top ?? 0;
  const before = top();
  change();
  scrollBy(0, top() - before);
}
