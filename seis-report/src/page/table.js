// A table that sorts by any column. It shows a page at a time, and on paper many more rows.

/** @type {(value: CellValue) => boolean} */
const isEmpty = (value) => value == null || value === "" || Number.isNaN(value);

/** @type {Set<{ body: HTMLElement, redraw: () => void }>} */
const tables = new Set();

/** @template Row */
class Table {
  /**
   * A column that no row fills is left out. With `choose(row)` rows can be chosen, and
   * `chosen(row)` says which one is. `printed` is the most rows on paper.
   * @param {HTMLElement} parent
   * @param {Column<Row>[]} columns
   * @param {Row[]} rows
   * @param {{ page?: number, printed?: number, choose?: (row: Row) => void, chosen?: (row: Row) => boolean }} options
   */
  constructor(parent, columns, rows, { page = 12, printed = 500, choose, chosen } = {}) {
    this.columns = columns.filter(({ value }) => rows.some((row) => !isEmpty(value(row))));
    this.page = page;
    this.printed = printed;
    this.choose = choose;
    this.chosen = chosen;
    this.rows = rows;
    this.first = 0;
    /** @type {Row[]} */
    this.visible = [];
    /** @type {{ column: Column<Row>, sign: number } | null} */
    this.order = null;
    this.heads = this.columns.map((column) =>
      html(
        "th",
        { class: column.style, scope: "col" },
        button(column.head, () => this.sortBy(column)),
      ),
    );
    this.body = html("tbody");
    this.pager = html("div", { class: "pager" });
    const table = html("table", {}, html("thead", {}, html("tr", {}, this.heads)), this.body);
    parent.append(html("div", { class: "scroll" }, table), this.pager);
    tables.add(this);
    this.redraw();
  }

  /** @param {Row[]} rows */
  setRows(rows) {
    this.rows = rows;
    if (this.order) {
      const { column, sign } = this.order;
      const keyed = rows.map((row) => ({ key: column.value(row) ?? "", row }));
      // Unknown values go last in either direction.
      keyed.sort(
        ({ key: a }, { key: b }) =>
          Number(isEmpty(a)) - Number(isEmpty(b)) || (a < b ? -sign : a > b ? sign : 0),
      );
      this.rows = keyed.map(({ row }) => row);
    }
    this.turnTo(0);
  }

  /**
   * Numbers sort the largest first and text from A, and a second click reverses that.
   * @param {Column<Row>} column
   */
  sortBy(column) {
    const sign = this.order?.column === column ? -this.order.sign : column.style ? 1 : -1;
    this.order = { column, sign };
    for (const head of this.heads) head.removeAttribute("aria-sort");
    this.heads[this.columns.indexOf(column)].setAttribute(
      "aria-sort",
      sign > 0 ? "ascending" : "descending",
    );
    this.setRows(this.rows);
  }

  /**
   * Turns to the page that holds `row`.
   * @param {Row} row
   */
  reveal(row) {
    const place = this.rows.indexOf(row);
    const first = place - (place % this.page);
    if (place >= 0 && first !== this.first) this.turnTo(first);
    else this.markChosen();
  }

  markChosen() {
    this.visible.forEach((row, n) =>
      this.body.children[n].classList.toggle("chosen", !!this.chosen?.(row)),
    );
  }

  /** @param {number} first */
  turnTo(first) {
    this.first = first;
    this.redraw();
  }

  /** @param {Row} row */
  line(row) {
    const cells = this.columns.map(({ text, style, tone }) =>
      html("td", { class: [style, tone?.(row)].filter(Boolean).join(" ") || null }, text(row)),
    );
    const line = html("tr", {}, cells);
    if (this.choose) {
      line.tabIndex = 0;
      line.addEventListener("click", () => this.choose?.(row));
      line.addEventListener("keydown", (event) => event.key === "Enter" && this.choose?.(row));
    }
    return line;
  }

  redraw() {
    const [first, length] = isPrinting() ? [0, this.printed] : [this.first, this.page];
    this.visible = this.rows.slice(first, first + length);
    this.body.replaceChildren(...this.visible.map((row) => this.line(row)));
    this.markChosen();
    /** @type {(text: string, to: number) => HTMLElement} */
    const turn = (text, to) =>
      fill(
        button(text, () => this.turnTo(to)),
        { disabled: (to < 0 || to >= this.rows.length) && "" },
        [],
      );
    const shown = this.visible.length;
    this.pager.replaceChildren(
      shown
        ? `Rows ${whole(first + 1)} to ${whole(first + shown)} of ${whole(this.rows.length)}`
        : "Nothing matches",
      turn("Previous", first - length),
      turn("Next", first + length),
    );
    this.pager.hidden = shown > 0 && shown === this.rows.length;
  }
}

/** @type {<Row>(head: string, value: (row: Row) => CellValue, tone?: Column<Row>["tone"]) => Column<Row>} */
const textColumn = (head, value, tone) => ({
  head,
  value,
  text: (row) => String(value(row) ?? ""),
  style: "text",
  tone,
});

/** @type {typeof textColumn} */
const proseColumn = (head, value, tone) => ({ ...textColumn(head, value, tone), style: "prose" });

/** @type {<Row>(head: string, value: (row: Row) => Maybe, show?: (value: number, row: Row) => string) => Column<Row>} */
const numberColumn = (head, value, show = (number) => brief(number)) => ({
  head,
  value,
  text: (row) => {
    const number = value(row);
    return known(number) ? show(number, row) : "";
  },
});

/** @type {<Row>(head: string, value: (row: Row) => Maybe, length?: number) => Column<Row>} */
const timeColumn = (head, value, length) => ({
  ...numberColumn(head, value, (time) => clock(time, length)),
  style: "text",
});

/**
 * A column of estimates, each with its interval.
 * @type {<Row>(head: string, value: (row: Row) => Estimate | null | undefined, show: (value: Maybe) => string) => Column<Row>}
 */
const estimateColumn = (head, value, show) =>
  numberColumn(
    head,
    (row) => value(row)?.value,
    (number, row) => {
      const { low, high } = value(row) ?? {};
      if (show(low) === show(high)) return show(number);
      return `${show(number)} (${show(low)} ${known(high) ? `to ${show(high)}` : "or more"})`;
    },
  );

/** @type {(count: number) => (value: Maybe) => string} */
const places = (count) => (value) => fixed(value, count);
