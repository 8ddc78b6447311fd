// Text and elements. A study's text only ever becomes a text node or an attribute's value.

export const find = (selector) => document.querySelector(selector);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

const filledWith = new WeakMap();

/** Unchanged content stays, and with it the reader's typing, scrolling and marked text. */
export function fill(parent, ...children) {
  const content = element("div", {}, ...children);
  const markup = content.innerHTML;
  if (filledWith.get(parent) === markup) return;
  filledWith.set(parent, markup);
  const controls = () => [...parent.querySelectorAll("button, input, select")];
  const focused = controls().indexOf(document.activeElement);
  parent.replaceChildren(...content.childNodes);
  controls()[focused]?.focus({ preventScroll: true });
}

/** Calls `handle` with the nearest element that matches, among children that come and go. */
export function listen(parent, type, selector, handle) {
  parent.addEventListener(type, (event) => {
    const target = event.target.closest(selector);
    if (target) handle(target, event);
  });
}

export function button(text, attributes) {
  return element("button", { type: "button", ...attributes }, text);
}

export function meter(fraction, title) {
  const width = 100 * Math.min(Math.max(fraction || 0, 0), 1);
  const level = element("span", { style: `width: ${width.toFixed(1)}%` });
  return element("span", { class: "meter", title }, level);
}

export const count = (n) => n.toLocaleString("en-US");
export const counted = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
export const shortened = (text, most) =>
  text.length > most ? `${text.slice(0, most - 1)}…` : text;

export function rounded(value, digits = 6) {
  if (Number.isNaN(value)) return "";
  const near = Number(value.toPrecision(digits));
  const size = Math.abs(near);
  return size !== 0 && (size < 1e-4 || size >= 1e7) ? near.toExponential() : String(near);
}

/** What is asked of a column: "min", "max", "≤ 250", or both kinds. */
export function demand({ goal, bound }) {
  const limit = bound && `${bound.relation === "<=" ? "≤" : "≥"} ${rounded(bound.limit)}`;
  return [goal, limit].filter(Boolean).join(", ");
}

export function valueText(column, value, digits) {
  if (column.labels) return column.labels[value]?.[0] ?? "";
  return column.whole ? String(value) : rounded(value, digits);
}

export function cellText(column, row, digits) {
  return column.texts[row]?.[0] ?? valueText(column, column.numbers[row], digits);
}
