// Builds elements. Nothing in the script parses HTML, so text from the program always stays text.

/** @typedef {Node | string | false | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

/** Control characters, and the marks that make text read in another order than the compiler's. */
const UNPRINTABLE = /(?![\t\n])[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** @param {string} text */
export function printable(text) {
  return text.replace(UNPRINTABLE, "\ufffd");
}

/**
 * An attribute or a child that is `false` or `undefined` is left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) made.setAttribute(name, printable(String(value)));
  }
  for (const child of children.flat()) {
    if (child) made.append(typeof child === "string" ? printable(child) : child);
  }
  return made;
}

/**
 * @param {Attributes} attributes
 * @param {() => void} act
 * @param {Child[]} children
 */
export function button(attributes, act, ...children) {
  const made = element("button", { type: "button", ...attributes }, children);
  made.addEventListener("click", act);
  return made;
}

/**
 * Text for a screen reader alone.
 * @param {string} text
 */
export function spoken(text) {
  return element("span", { class: "spoken" }, text);
}

/**
 * Text for the eye alone.
 * @param {string} text
 */
export function symbol(text) {
  return element("span", { class: "symbol", "aria-hidden": "true" }, text);
}

/**
 * The heading of a view, which gets the focus when the view opens.
 * @param {(Child | Child[])[]} children
 */
export function viewHeading(...children) {
  return element("h2", { tabindex: -1 }, ...children);
}

/**
 * A message of fqlc, with what it has in backquotes as code.
 * @param {string} message
 */
export function prose(message) {
  return message.split(/`([^`]*)`/).map((part, position) => (position % 2 === 1 ? element("code", {}, part) : part));
}

const NUMBERS = new Intl.NumberFormat("en");

/** @param {number} number */
export function numeral(number) {
  return NUMBERS.format(number);
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function counted(number, noun) {
  return `${numeral(number)} ${noun}${number === 1 ? "" : "s"}`;
}
