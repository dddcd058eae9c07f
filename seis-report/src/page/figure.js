// A card that holds a drawing: it redraws on demand, answers the pointer, and saves itself as SVG.

let figures = [];

function redrawAll() {
  figures = figures.filter((figure) => figure.card.isConnected);
  for (const figure of figures) figure.redraw();
}

class Figure {
  /** `draw(sheet)` draws it and may return a caption. `depends` lists the state that it shows. */
  constructor(grid, title, size, draw, depends = []) {
    this.title = title;
    this.draw = draw;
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
    this.box.addEventListener("pointerleave", () => showTip(null));
    this.box.addEventListener("click", (event) => this.click(event));
    watch(depends, () => this.redraw());
    figures.push(this);
  }

  redraw() {
    this.sheet = new Sheet(Math.max(160, this.box.clientWidth), false);
    const caption = this.draw(this.sheet);
    this.sheet.root.setAttribute("aria-label", this.title);
    this.box.replaceChildren(...this.sheet.elements());
    this.caption.replaceChildren(...[caption ?? ""].flat());
    this.markChosen();
  }

  markChosen() {
    this.ring?.remove();
    const target = this.sheet?.targets.find((dot) => dot.index === state.chosen);
    this.ring =
      target &&
      this.sheet.path(
        circle(target.x, target.y, tenth(Math.max(target.r, target.blast ? 7 : 3) + 3)),
        stroke(ink.ink, 1.8),
      );
  }

  /** The event whose dot is nearest to the pointer, if one is near. */
  pointed(event) {
    const frame = this.box.getBoundingClientRect();
    const [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
    let [nearest, least] = [null, 6];
    for (const target of this.sheet.targets) {
      const gap = Math.hypot(target.x - x, target.y - y) - target.r;
      if (gap < least) [nearest, least] = [target.index, gap];
    }
    return nearest;
  }

  hover(event) {
    const index = event.buttons ? null : this.pointed(event);
    this.box.classList.toggle("over", index != null);
    showTip(index, event);
  }

  click(event) {
    const index = this.dragged ? null : this.pointed(event);
    if (index != null) change("chosen", index);
  }

  /** Calls `move(dx, dy)` as the pointer drags over the drawing, and `settle()` when it lets go. */
  onDrag(move, settle) {
    let [last, waiting] = [null, false];
    this.box.classList.add("draggable");
    this.box.addEventListener("pointerdown", (event) => {
      [last, this.dragged] = [[event.clientX, event.clientY], false];
      this.box.setPointerCapture(event.pointerId);
    });
    this.box.addEventListener("pointermove", (event) => {
      const step = last && [event.clientX - last[0], event.clientY - last[1]];
      if (!step || (!this.dragged && Math.hypot(...step) < 4)) return;
      [last, this.dragged, this.moving] = [[event.clientX, event.clientY], true, true];
      move(...step);
      if (!waiting) requestAnimationFrame(() => ((waiting = false), this.moving && this.redraw()));
      waiting = true;
    });
    this.box.addEventListener("lostpointercapture", () => {
      [last, this.moving] = [null, false];
      if (this.dragged) settle();
    });
  }

  save() {
    const sheet = new Sheet(this.sheet.width, true);
    this.draw(sheet);
    const [root] = sheet.elements();
    root.prepend(
      svg("title", {}, this.title),
      svg("rect", { width: "100%", height: "100%", fill: ink.card }),
    );
    const file = new Blob([new XMLSerializer().serializeToString(root)], { type: "image/svg+xml" });
    const download = `${this.title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.svg`;
    const href = URL.createObjectURL(file);
    html("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}

function showTip(index, event) {
  const tip = document.getElementById("tip");
  tip.hidden = index == null;
  if (tip.hidden) return;
  const size = [isBlast(index) && "Blast", magnitudeText(index)].filter(Boolean).join(", ");
  tip.textContent = [events.name[index], `${clock(events.time[index])} UTC`, size]
    .filter(Boolean)
    .join("\n");
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 14}px`;
}

watch(["chosen"], () => figures.forEach((figure) => figure.markChosen()));
