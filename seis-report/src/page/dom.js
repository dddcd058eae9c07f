// Making elements. Text only ever enters the page as text nodes, so no name can become markup.

/** @type {<E extends Element>(element: E, attributes: Attributes, children: Children[]) => E} */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, String(value));
  }
  for (const child of children.flat(3)) if (child) element.append(child);
  return element;
}

/**
 * One of the elements that `page.html` holds.
 * @type {(id: string) => HTMLElement}
 */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const isPrinting = () => document.documentElement.classList.contains("printing");

/** @type {<K extends keyof HTMLElementTagNameMap>(tag: K, attributes?: Attributes, ...children: Children[]) => HTMLElementTagNameMap[K]} */
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, ...children: Children[]) => SVGElement} */
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(text: string, onclick: () => void, label?: string) => HTMLElement} */
const button = (text, onclick, label) =>
  html("button", { type: "button", onclick, "aria-label": label }, text);

/**
 * A labelled list of options; `choose` is given the place of the chosen one.
 * @type {(label: string, options: string[], choose: (place: number) => void) => HTMLElement}
 */
function chooser(label, options, choose) {
  const select = html(
    "select",
    {},
    options.map((text) => html("option", {}, text)),
  );
  select.addEventListener("change", () => choose(select.selectedIndex));
  return html("label", {}, label, select);
}

/**
 * Adds a section with a link in the top bar, and returns the grid that its cards go in.
 * @type {(id: string, link: string, heading: string, ...controls: Child[]) => HTMLElement}
 */
function section(id, link, heading, ...controls) {
  const grid = html("div", { class: "grid" });
  const bar = controls.length > 0 && html("div", { class: "controls" }, controls);
  byId("report").append(html("section", { id }, html("h2", {}, heading), bar, grid));
  byId("links").append(html("a", { href: `#${id}` }, link));
  return grid;
}

/** @type {(grid: HTMLElement, title: string | null, size: string, ...children: Children[]) => HTMLElement} */
function card(grid, title, size, ...children) {
  const header = title && html("header", {}, html("h3", {}, title));
  return grid.appendChild(html("div", { class: `card ${size}` }, header, ...children));
}

/** @type {(text: string) => HTMLElement} */
const remark = (text) => html("p", { class: "muted small" }, text);

/**
 * A list of [name, value, class] facts, less those without a value.
 * @type {(items: Fact[]) => HTMLElement}
 */
function facts(items) {
  /** @type {(fact: Fact) => HTMLElement} */
  const fact = ([name, value, style]) =>
    html("div", { class: style }, html("dt", {}, name), html("dd", {}, value));
  return html("dl", { class: "facts" }, items.filter((item) => item[1]).map(fact));
}
