// A card that holds a drawing: it redraws on demand, answers the pointer, and saves itself as SVG.

/** @type {Figure[]} */
let figures = [];

/**
 * Redraws the figures within an element, and forgets those that have left the page.
 * @type {(within: Element) => void}
 */
function redrawAll(within) {
  figures = figures.filter((figure) => figure.card.isConnected);
  for (const figure of figures) if (within.contains(figure.card)) figure.redraw();
}

/**
 * Breaks a text into lines that fit a sheet.
 * @type {(sheet: Sheet, text: string) => string[]}
 */
function wrapped(sheet, text) {
  /** @type {string[]} */
  const lines = [];
  for (const word of text.split(" ").filter(Boolean)) {
    const fits = lines.length > 0 && sheet.textWidth(`${lines.at(-1)} ${word}`) < sheet.width;
    lines.push(fits ? `${lines.pop()} ${word}` : word);
  }
  return lines;
}

class Figure {
  /**
   * `draw(sheet)` draws it and may return a caption. `depends` lists the state that it shows.
   * @param {HTMLElement} grid
   * @param {string} title
   * @param {string} size
   * @param {Drawing} draw
   * @param {(keyof State)[]} [depends]
   */
  constructor(grid, title, size, draw, depends = []) {
    this.title = title;
    this.draw = draw;
    this.followsFilter = depends.includes("shown");
    this.sheet = new Sheet(0, false);
    /** @type {Element | undefined} */
    this.ring = undefined;
    this.dragged = false;
    this.moving = false;
    this.box = html("div", { class: "sheet" });
    this.caption = html("figcaption");
    const header = html(
      "header",
      {},
      html("h3", {}, title),
      button("Save SVG", () => this.save(), `Save ${title} as SVG`),
    );
    this.card = grid.appendChild(
      html("figure", { class: `card ${size}` }, header, this.box, this.caption),
    );
    this.box.addEventListener("pointermove", (event) => this.hover(event));
    this.box.addEventListener("pointerleave", () => (byId("tip").hidden = true));
    this.box.addEventListener("click", (event) => this.click(event));
    watch(depends, () => this.redraw());
    figures.push(this);
  }

  redraw() {
    this.sheet = new Sheet(Math.max(160, this.box.clientWidth), false);
    const caption = this.draw(this.sheet);
    this.sheet.root.setAttribute("aria-label", this.title);
    this.box.replaceChildren(...this.sheet.elements());
    this.caption.replaceChildren(...[caption || ""].flat());
    if (this.followsFilter && conditions.size)
      this.caption.append(html("p", { class: "filtered paper" }, filterText()));
    this.markChosen();
  }

  markChosen() {
    this.ring?.remove();
    const target = this.sheet.targets.find((dot) => dot.index === state.chosen);
    this.ring =
      target &&
      this.sheet.path(
        circle(target.x, target.y, tenth(Math.max(target.r, target.blast ? 7 : 3) + 3)),
        stroke(ink.ink, 1.8),
      );
  }

  /**
   * The event whose dot is nearest to the pointer, if one is near.
   * @param {MouseEvent} event
   */
  pointed(event) {
    const frame = this.box.getBoundingClientRect();
    const [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
    /** @type {number | null} */
    let nearest = null;
    let least = 6;
    for (const target of this.sheet.targets) {
      const gap = Math.hypot(target.x - x, target.y - y) - target.r;
      if (gap < least) [nearest, least] = [target.index, gap];
    }
    return nearest;
  }

  /** @param {MouseEvent} event */
  hover(event) {
    const index = event.buttons ? null : this.pointed(event);
    this.box.classList.toggle("over", index != null);
    showTip(index, event);
  }

  /** @param {MouseEvent} event */
  click(event) {
    const index = this.dragged ? null : this.pointed(event);
    if (index != null) change("chosen", index);
  }

  /**
   * Calls `move(dx, dy)` as the pointer drags over the drawing, and `settle()` when it lets go.
   * @param {(dx: number, dy: number) => void} move
   * @param {() => void} settle
   */
  onDrag(move, settle) {
    /** @type {number[] | null} */
    let last = null;
    let waiting = false;
    this.box.classList.add("draggable");
    this.box.addEventListener("pointerdown", (event) => {
      [last, this.dragged] = [[event.clientX, event.clientY], false];
      this.box.setPointerCapture(event.pointerId);
    });
    this.box.addEventListener("pointermove", (event) => {
      const step = last && [event.clientX - last[0], event.clientY - last[1]];
      if (!step || (!this.dragged && Math.hypot(...step) < 4)) return;
      [last, this.dragged, this.moving] = [[event.clientX, event.clientY], true, true];
      move(step[0], step[1]);
      if (waiting) return;
      waiting = true;
      requestAnimationFrame(() => {
        waiting = false;
        if (this.moving) this.redraw();
      });
    });
    this.box.addEventListener("lostpointercapture", () => {
      [last, this.moving] = [null, false];
      if (this.dragged) settle();
    });
  }

  /** The drawing with all that it needs to stand alone: its title, its source and its caption. */
  standalone() {
    const drawing = new Sheet(this.sheet.width, true);
    const caption = [this.draw(drawing) || ""].flat().filter((part) => typeof part === "string");
    const [margin, sheet] = [12, new Sheet(drawing.width, true)];
    sheet.root.append(
      svg("title", {}, this.title),
      svg("rect", { width: "100%", height: "100%", fill: ink.card }),
    );
    let y = margin + 8;
    sheet.text(margin, y, this.title, { colour: ink.ink, "font-size": 15, "font-weight": 700 });
    const write = (/** @type {string} */ text) => {
      for (const line of wrapped(sheet, text)) sheet.text(margin, (y += sheet.fontSize + 5), line);
    };
    write(`${data.title}, ${clock(period[0], 16)} to ${clock(period[1], 16)} UTC`);
    if (this.followsFilter) write(filterText());
    sheet.root.append(
      svg("g", { transform: `translate(${margin} ${y + margin})` }, drawing.elements()),
    );
    y += drawing.height + 4;
    write(caption.join(""));
    [sheet.width, sheet.height] = [sheet.width + 2 * margin, y + margin + 8];
    return sheet.elements()[0];
  }

  save() {
    const root = this.standalone();
    const file = new Blob([new XMLSerializer().serializeToString(root)], { type: "image/svg+xml" });
    const download = `${this.title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.svg`;
    const href = URL.createObjectURL(file);
    html("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}

/** @type {(index: number | null, event: MouseEvent) => void} */
function showTip(index, event) {
  const tip = byId("tip");
  tip.hidden = index == null;
  if (index == null) return;
  const size = [isBlast(index) && "Blast", magnitudeText(valueOf("magnitude", index))]
    .filter(Boolean)
    .join(", ");
  tip.textContent = [events.name[index], `${clock(events.time[index])} UTC`, size]
    .filter(Boolean)
    .join("\n");
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 14}px`;
}

watch(["chosen"], () => figures.forEach((figure) => figure.markChosen()));
