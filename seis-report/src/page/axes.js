// A framed plot on a sheet, with ticks and labelled axes.

/**
 * The margins that hold the ticks and labels.
 * @type {(sheet: Sheet) => Record<"left" | "right" | "bottom", number>}
 */
const marginsOf = (sheet) => ({
  left: sheet.fontSize * 5.2,
  right: 12,
  bottom: sheet.fontSize * 3.4,
});

class Axes {
  /**
   * `keys` go in a legend above the plot, and `height` is that of the plot alone.
   * @param {Sheet} sheet
   * @param {Scale} xScale
   * @param {Scale} yScale
   * @param {{ keys?: Keys, height?: number, top?: number, left?: number, right?: number }} [options]
   */
  constructor(sheet, xScale, yScale, { keys = [], height, top = 6, ...margins } = {}) {
    const { left, right, bottom } = { ...marginsOf(sheet), ...margins };
    this.sheet = sheet;
    this.left = left;
    this.right = sheet.width - right;
    this.top = keys.some(Boolean) ? sheet.legend(keys, 0, Math.min(left, sheet.width / 12)) : top;
    this.bottom = this.top + (height ?? clamp(sheet.width * 0.46, 150, 250));
    sheet.height = Math.ceil(this.bottom + bottom);
    this.x = (/** @type {number} */ value) =>
      this.left + xScale.share(value) * (this.right - this.left);
    this.y = (/** @type {number} */ value) =>
      this.bottom - yScale.share(value) * (this.bottom - this.top);
    this.outline = rectangle(this.left, this.top, this.right - this.left, this.bottom - this.top);
    this.drawFrame(xScale, yScale);
  }

  /**
   * @param {Scale} xScale
   * @param {Scale} yScale
   */
  drawFrame(xScale, yScale) {
    const { sheet, left, right, top, bottom } = this;
    let grid = "";
    for (const [value, text] of xScale.ticks(right - left)) {
      const x = this.x(value);
      grid += `M${tenth(x)} ${top}V${bottom}`;
      if (x + sheet.textWidth(text) / 2 < sheet.width)
        sheet.text(x, bottom + sheet.fontSize, text, { anchor: "middle" });
    }
    for (const [value, text] of yScale.ticks(bottom - top)) {
      grid += `M${left} ${tenth(this.y(value))}H${right}`;
      sheet.text(left - 6, this.y(value), text, { anchor: "end" });
    }
    sheet.path(grid, stroke(ink.grid, 1, { "stroke-opacity": 0.07 }));
    sheet.path(this.outline, stroke(ink.line));
    const style = { anchor: "middle", colour: ink.ink };
    sheet.text((left + right) / 2, bottom + sheet.fontSize * 2.6, xScale.label, style);
    sheet.text(sheet.fontSize * 0.6, (top + bottom) / 2, yScale.label, { ...style, turn: -90 });
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  contains(x, y) {
    return x >= this.left && x <= this.right && y >= this.top && y <= this.bottom;
  }

  /** @param {() => void} draw */
  inside(draw) {
    this.sheet.clipped(this.outline, draw);
  }

  /**
   * A line through [x, y] values; those that the scales cannot place are skipped.
   * @param {Point[]} points
   * @param {Attributes} style
   */
  line(points, style) {
    const placed = points
      .filter((point) => point.every(known))
      .map(([x, y]) => [this.x(x), this.y(y)]);
    this.inside(() =>
      this.sheet.path(polyline(placed.filter((point) => point.every(known))), style),
    );
  }

  /**
   * Bars from the foot of the plot, each [from, to, value].
   * @param {number[][]} bars
   * @param {string} colour
   */
  bars(bars, colour) {
    /** @type {(bar: number[]) => string} */
    const bar = ([from, to, value]) => {
      const width = this.x(to) - this.x(from);
      const gap = width > 4 ? 1 : 0;
      return rectangle(
        this.x(from) + gap / 2,
        this.y(value),
        Math.max(0.6, width - gap),
        this.bottom - this.y(value),
      );
    };
    this.inside(() =>
      this.sheet.path(
        bars
          .filter((bar) => bar[2] > 0)
          .map(bar)
          .join(""),
        solid(colour, 0.8),
      ),
    );
  }

  /**
   * The given events at two of their columns, in the present colouring.
   * @param {number[]} indices
   * @param {NumberColumn} xs
   * @param {NumberColumn} ys
   */
  scatter(indices, xs, ys) {
    const colour = colouring();
    const r = indices.length > 5000 ? 1.1 : indices.length > 500 ? 2 : 3.5;
    const dots = indices.map((index) => ({
      x: this.x(valueOf(xs, index)),
      y: this.y(valueOf(ys, index)),
      r,
      colour: colour.of(index),
      index,
    }));
    this.sheet.dots(
      dots.filter(({ x, y }) => this.contains(x, y)),
      indices.length > 5000 ? 0.5 : 0.8,
    );
  }
}
