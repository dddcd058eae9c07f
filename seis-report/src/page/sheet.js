// What figures are drawn on: one SVG, with a canvas beneath it when there are too many dots.

const FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif';
const MOST_SVG_DOTS = 2500;
/**
 * A pen that paints at once. One that keeps its strokes would put each of them into a PDF.
 * @type {(canvas: HTMLCanvasElement) => CanvasRenderingContext2D}
 */
const penOf = (canvas) =>
  /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { willReadFrequently: true }));
const ruler = penOf(html("canvas"));
let clipCount = 0;

/** @type {(value: number) => number} */
const tenth = (value) => Math.round(clamp(value, -1e5, 1e5) * 10) / 10;
/** @type {(points: Point[]) => string} */
const polyline = (points) =>
  points.map(([x, y], index) => `${index ? "L" : "M"}${tenth(x)} ${tenth(y)}`).join("");
/** @type {(x: number, y: number, width: number, height: number) => string} */
const rectangle = (x, y, width, height) =>
  `M${tenth(x)} ${tenth(y)}h${tenth(width)}v${tenth(height)}h${-tenth(width)}z`;
/** @type {(x: number, y: number, r: number) => string} */
const circle = (x, y, r) =>
  `M${tenth(x - r)} ${tenth(y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
/** @type {(x: number, y: number, r: number) => string} */
const triangle = (x, y, r) =>
  `${polyline([
    [x, y - r],
    [x + r, y + r * 0.8],
    [x - r, y + r * 0.8],
  ])}z`;

/** @type {(x: number, y: number, r: number) => string} */
function star(x, y, r) {
  const corner = (/** @type {number} */ n) => [
    x + Math.sin(n * 36 * RADIANS) * r * (n % 2 ? 0.45 : 1),
    y - Math.cos(n * 36 * RADIANS) * r * (n % 2 ? 0.45 : 1),
  ];
  return `${polyline(range(10).map(corner))}z`;
}

/**
 * Stars shrink when there are many, so that they hide less.
 * @type {(count: number) => number}
 */
const starRadius = (count) => (count > 100 ? 2.5 : count > 20 ? 5 : 8);

/** @type {(colour: string, width?: number, more?: Attributes) => Attributes} */
const stroke = (colour, width = 1, more = {}) => ({
  fill: "none",
  stroke: colour,
  "stroke-width": width,
  "stroke-linejoin": "round",
  ...more,
});
/** @type {(colour: string, opacity?: number) => Attributes} */
const solid = (colour, opacity = 1) => ({ fill: colour, "fill-opacity": opacity });
const DASHED = { "stroke-dasharray": "5 4" };

class Sheet {
  /**
   * With `vector`, everything goes into the SVG, so that it can be saved.
   * @param {number} width
   * @param {boolean} vector
   */
  constructor(width, vector) {
    this.width = width;
    this.height = 0;
    this.vector = vector;
    this.fontSize = isPrinting() ? 9.5 : 12;
    this.root = svg("svg", { "font-family": FONT, "font-size": this.fontSize, role: "img" });
    this.layer = this.root;
    /** The dots that stand for events, to point at.
     * @type {Dot[]} */
    this.targets = [];
    /** @type {{ dots: Dot[], opacity: number } | null} */
    this.crowd = null;
  }

  /**
   * @param {string} d
   * @param {Attributes} style
   */
  path(d, style) {
    return this.layer.appendChild(svg("path", { d, ...style }));
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {string} text
   * @param {TextStyle} [style]
   */
  text(x, y, text, { anchor = "start", colour = ink.muted, turn = 0, ...more } = {}) {
    const transform = turn ? `rotate(${turn} ${tenth(x)} ${tenth(y)})` : null;
    const style = {
      x: tenth(x),
      y: tenth(y),
      dy: "0.35em",
      fill: colour,
      "text-anchor": anchor,
      transform,
    };
    this.layer.append(svg("text", { ...style, ...more }, text));
  }

  /**
   * Text with a rim of the background, to stand over lines and dots.
   * @param {number} x
   * @param {number} y
   * @param {string} text
   * @param {TextStyle} [style]
   */
  label(x, y, text, style = {}) {
    const rim = {
      stroke: ink.card,
      "stroke-width": 3,
      "stroke-linejoin": "round",
      "paint-order": "stroke",
    };
    this.text(x, y, text, { "font-size": this.fontSize - 1, ...rim, ...style });
  }

  /** @param {string} text */
  textWidth(text) {
    ruler.font = `${this.fontSize}px ${FONT}`;
    return ruler.measureText(text).width;
  }

  /**
   * Calls `draw` with everything cut to the outline `d`.
   * @param {string} d
   * @param {() => void} draw
   */
  clipped(d, draw) {
    const [id, outer] = [`clip${clipCount++}`, this.layer];
    outer.append(svg("clipPath", { id }, svg("path", { d })));
    this.layer = outer.appendChild(svg("g", { "clip-path": `url(#${id})` }));
    draw();
    this.layer = outer;
  }

  /**
   * Draws {x, y, r, colour, index} dots in order. Those that are `blast` become stars.
   * @param {Dot[]} dots
   * @param {number} [opacity]
   */
  dots(dots, opacity = 0.8) {
    this.targets = this.targets.concat(dots);
    const round = dots.filter((dot) => !dot.blast);
    if (round.length > MOST_SVG_DOTS && !this.vector) {
      this.crowd = { dots: round, opacity };
    } else {
      const rim = round.length > 500 ? {} : { stroke: ink.card, "stroke-width": 0.6 };
      const group = this.layer.appendChild(svg("g", { "fill-opacity": opacity, ...rim }));
      for (const { x, y, r, colour } of round)
        group.append(svg("circle", { cx: tenth(x), cy: tenth(y), r: tenth(r), fill: colour }));
    }
    const blasts = dots.filter((dot) => dot.blast);
    const stars = blasts.map(({ x, y }) => star(x, y, starRadius(blasts.length)));
    if (stars.length)
      this.path(stars.join(""), { fill: ink.red, stroke: ink.card, "stroke-width": 0.8 });
  }

  /**
   * Rows of [text, colour, shape] keys from `top`; returns the height below them.
   * @param {Keys} keys
   * @param {number} [top]
   * @param {number} [left]
   */
  legend(keys, top = 0, left = 2) {
    let [x, y] = [left, top + 9];
    for (const [text, colour, shape, radius = 4] of keys.filter((key) => !!key)) {
      const room = 2 * Math.max(radius, 7) + 6;
      if (x > left && x + room + this.textWidth(text) > this.width)
        [x, y] = [left, y + this.fontSize + 7];
      const middle = x + room / 2 - 3;
      /** @type {Record<string, () => void>} */
      const shapes = {
        line: () => this.path(`M${x} ${y}h14`, stroke(colour, 2)),
        dashed: () =>
          this.path(`M${x} ${y}h14`, stroke(colour, 1.5, { "stroke-dasharray": "4 3" })),
        tick: () => this.path(`M${middle} ${y - 6}v12`, stroke(colour, 2)),
        box: () => this.path(rectangle(x + 1, y - 5, 12, 10), solid(colour, 0.8)),
        area: () =>
          this.path(rectangle(x + 1, y - 5, 12, 10), { ...solid(colour, 0.2), stroke: colour }),
        dot: () => this.path(circle(middle, y, tenth(radius)), solid(colour)),
        ring: () => this.path(circle(middle, y, tenth(radius)), stroke(colour, 1.2)),
        star: () => this.path(star(middle, y, 7), solid(colour)),
        triangle: () => this.path(triangle(middle, y, 5), stroke(colour, 1.3)),
      };
      shapes[shape]();
      this.text(x + room, y, text);
      x += room + this.textWidth(text) + 14;
    }
    return y + 13;
  }

  /** The finished elements, to stack in one box. */
  elements() {
    const { width, height } = this;
    fill(this.root, { width, height, viewBox: `0 0 ${width} ${height}` }, []);
    if (!this.crowd) return [this.root];
    const density = isPrinting() ? 2 : devicePixelRatio;
    const canvas = html("canvas", {
      width: Math.round(width * density),
      height: Math.round(height * density),
    });
    const pen = penOf(canvas);
    pen.scale(density, density);
    pen.globalAlpha = this.crowd.opacity;
    let current = null;
    for (const { x, y, r, colour } of this.crowd.dots) {
      if (colour !== current) pen.fillStyle = current = colour;
      pen.beginPath();
      pen.arc(x, y, r, 0, 2 * Math.PI);
      pen.fill();
    }
    if (!isPrinting()) return [canvas, this.root];
    const image = pen.getImageData(0, 0, canvas.width, canvas.height);
    pen.reset();
    pen.putImageData(image, 0, 0);
    return [canvas, this.root];
  }
}
