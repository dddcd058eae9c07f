// A table that sorts by any column and shows a page at a time.

class Table {
  /**
   * A column is {head, value(row), show(value, row), style}; one that no row fills is left out.
   * With `choose(row)` rows can be chosen, and `chosen(row)` says which one is.
   */
  constructor(parent, columns, rows, { page = 12, choose, chosen } = {}) {
    this.columns = columns.filter(({ value }) =>
      rows.some((row) => value(row) != null && value(row) !== ""),
    );
    Object.assign(this, { page, choose, chosen, order: null });
    const head = (column) =>
      html(
        "th",
        { class: column.style, scope: "col" },
        button(column.head, () => this.sortBy(column)),
      );
    this.heads = this.columns.map(head);
    this.body = html("tbody");
    this.pager = html("div", { class: "pager" });
    const table = html("table", {}, html("thead", {}, html("tr", {}, this.heads)), this.body);
    parent.append(html("div", { class: "scroll" }, table), this.pager);
    this.setRows(rows);
  }

  setRows(rows) {
    this.rows = rows;
    if (this.order) {
      const { column, sign } = this.order;
      const empty = (value) => value == null || value === "";
      // Unknown values go last in either direction.
      const compare = ([a], [b]) => empty(a) - empty(b) || (a < b ? -sign : a > b ? sign : 0);
      this.rows = rows
        .map((row) => [column.value(row), row])
        .sort(compare)
        .map(([, row]) => row);
    }
    this.turnTo(0);
  }

  /** Numbers sort the largest first and text from A, and a second click reverses that. */
  sortBy(column) {
    const sign = this.order?.column === column ? -this.order.sign : column.style ? 1 : -1;
    this.order = { column, sign };
    this.heads.forEach((head) => head.removeAttribute("aria-sort"));
    this.heads[this.columns.indexOf(column)].setAttribute(
      "aria-sort",
      sign > 0 ? "ascending" : "descending",
    );
    this.setRows(this.rows);
  }

  /** Turns to the page that holds `row`. */
  reveal(row) {
    const place = this.rows.indexOf(row);
    const first = place - (place % this.page);
    if (place >= 0 && first !== this.first) this.turnTo(first);
    else this.markChosen();
  }

  markChosen() {
    [...this.body.children].forEach((line, n) =>
      line.classList.toggle("chosen", !!this.chosen?.(this.rows[this.first + n])),
    );
  }

  turnTo(first) {
    this.first = first;
    const rows = this.rows.slice(first, first + this.page);
    const cell = (row, { value, show = String, style }) => {
      const content = value(row);
      return html("td", { class: style }, content == null ? "" : show(content, row));
    };
    const handlers = (row) => ({
      tabindex: 0,
      onclick: () => this.choose(row),
      onkeydown: (event) => event.key === "Enter" && this.choose(row),
    });
    const line = (row) =>
      html(
        "tr",
        this.choose ? handlers(row) : {},
        this.columns.map((column) => cell(row, column)),
      );
    this.body.replaceChildren(...rows.map(line));
    this.markChosen();
    const turn = (text, to) =>
      fill(
        button(text, () => this.turnTo(to)),
        { disabled: (to < 0 || to >= this.rows.length) && "" },
        [],
      );
    const count = rows.length
      ? `${whole(first + 1)} to ${whole(first + rows.length)} of ${whole(this.rows.length)}`
      : "Nothing matches";
    this.pager.replaceChildren(
      count,
      turn("Previous", first - this.page),
      turn("Next", first + this.page),
    );
    this.pager.hidden = rows.length > 0 && rows.length === this.rows.length;
  }
}

const textColumn = (head, value, show) => ({ head, value, show, style: "text" });
const proseColumn = (head, value, show) => ({ head, value, show, style: "prose" });
const numberColumn = (head, value, show = (number) => brief(number)) => ({ head, value, show });
const places = (count) => (value) => fixed(value, count);
