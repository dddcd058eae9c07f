// Making elements. Text only ever enters the page as text nodes, so no name can become markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat(3).filter((child) => child != null && child !== false));
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const button = (text, onclick, label) =>
  html("button", { type: "button", onclick, "aria-label": label }, text);

/** A labelled list of [value, text] options; `change` is given the chosen value as it was passed. */
function chooser(label, options, change) {
  const onchange = () => change(options[select.selectedIndex][0]);
  const select = html(
    "select",
    { onchange },
    options.map(([, text]) => html("option", {}, text)),
  );
  return html("label", {}, label, select);
}

/** Adds a section with a link in the top bar, and returns the grid that its cards go in. */
function section(id, link, heading, ...controls) {
  const grid = html("div", { class: "grid" });
  const bar = controls.length > 0 && html("div", { class: "controls" }, controls);
  document
    .querySelector("main")
    .append(html("section", { id }, html("h2", {}, heading), bar, grid));
  document.getElementById("links").append(html("a", { href: `#${id}` }, link));
  return grid;
}

function card(grid, title, size, ...children) {
  const header = title && html("header", {}, html("h3", {}, title));
  return grid.appendChild(html("div", { class: `card ${size}` }, header, children));
}

const remark = (text) => html("p", { class: "muted small" }, text);

/** A list of [name, value, class] facts, less those without a value. */
function facts(items) {
  const fact = ([name, value, style]) =>
    html("div", { class: style }, html("dt", {}, name), html("dd", {}, value));
  return html("dl", { class: "facts" }, items.filter((item) => item[1]).map(fact));
}
