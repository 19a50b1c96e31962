// A pane of lines. Only the rows near the window exist in the document, so a long listing is cheap.

const ROW = 20; // pixels, as is the next
const CHARACTER = 7;
const MARGIN_ROWS = 120;
const DEEP = 24; // columns of indentation, past which page.css may narrow it

function indentOf(line) {
  return (line[0]?.[0] ?? "").match(/^[ \t]*/)[0].replaceAll("\t", "    ").length;
}

class Pane {
  constructor(name, lines = data.panes[name]) {
    Object.assign(this, { name, controls: [], showsStaging: name === "source" || name === "tat" });
    this.content = this.area = element("div", "scroller");
    this.area.classList.toggle("code", lines.length > 0 && lines.every(line => line.length < 2) && !this.showsStaging);
    this.area.tabIndex = 0;
    this.rows = this.area.appendChild(element("div", "rows"));
    this.setLines(lines);
    this.area.addEventListener("scroll", () => this.render());
    new ResizeObserver(() => this.resize()).observe(this.area);
  }

  // A line is a list of [text, node, style]. A piece that names a temporary has that as a fourth.
  setLines(lines) {
    Object.assign(this, { lines, first: 0, end: 0, cursor: [-1, 0] });
    this.rows.style.height = `${lines.length * ROW}px`;
    let number = 0; // an imported file's heading starts the count again
    if (this.name === "source") this.numbers = lines.map(line => (number = line[0]?.[2] === "heading" ? 0 : number + 1));
  }

  resize() {
    this.render();
  }

  visibleRows() {
    const { scrollTop, clientHeight } = this.area;
    const end = Math.floor((scrollTop + clientHeight) / ROW);
    return [Math.ceil(scrollTop / ROW), Math.min(end, this.lines.length)];
  }

  render() {
    const [top, end] = this.visibleRows();
    const written = this.lines.slice(top, end).filter(line => line.some(piece => piece[0].trim()));
    const shared = written.length ? Math.min(...written.map(indentOf)) : 0;
    this.rows.style.setProperty("--shared", shared > DEEP ? shared - 4 : 0);
    if (Math.max(top - 1, 0) < this.first || Math.min(end + 1, this.lines.length) > this.end) this.fill(top, end);
    const edge = this.area.getBoundingClientRect().right, text = document.createRange();
    const isCut = row => {
      text.selectNodeContents(row.lastChild?.lastChild ?? row);
      return row.lastChild && text.getBoundingClientRect().right > edge;
    };
    this.area.classList.toggle("cut", [...this.rows.children].slice(top - this.first, end - this.first).some(isCut));
  }

  fill(top, end) {
    this.first = Math.max(top - MARGIN_ROWS, 0);
    this.end = Math.min(end + MARGIN_ROWS, this.lines.length);
    const rows = this.lines.slice(this.first, this.end).map((line, n) => this.row(line, this.first + n));
    this.rows.style.paddingTop = `${this.first * ROW}px`;
    this.rows.replaceChildren(...rows);
    paint(this.rows);
  }

  row(line, position) {
    const row = element("div", "row");
    if (this.name === "source" && this.numbers[position]) row.dataset.number = this.numbers[position];
    line.forEach(([text, node, style, temp], column) => {
      const piece = row.appendChild(element("span", style, text));
      if (!column && indentOf(line) > DEEP && this.name !== "liveness") {
        const indent = element("span", "indent", text.slice(0, text.length - text.trimStart().length));
        indent.style.setProperty("--indent", indentOf(line));
        piece.replaceChildren(indent, text.trimStart());
      }
      if (temp) piece.dataset.temp = temp;
      if (node < 0) return;
      Object.assign(piece.dataset, { node, row: position, column });
      const state = nodes[node].state;
      if (state && this.showsStaging) piece.classList.add(state);
    });
    return row;
  }

  rowsWith(isWanted) {
    return this.lines.flatMap((line, row) => (line.some(isWanted) ? row : []));
  }

  // The rows of a node's subtree. If it has left no trace in this pane, something close around it stands in.
  rowsOf(node) {
    for (let tries = 0; node !== null && node >= 0 && tries < 4; node = nodes[node].parent, tries++) {
      const rows = this.rowsWith(piece => isWithin(piece[1], node));
      if (rows.length) return rows;
    }
    return [];
  }

  // After a click, as much of the node is shown as will fit. For mere pointing, any of it will do.
  follow(node, keep) {
    const rows = this.rowsOf(node), [top, end] = this.visibleRows();
    const inView = rows.filter(row => row >= top && row < end).length;
    if (keep ? inView < rows.length : !inView) this.reveal(rows);
  }

  // Shows all those rows if they fit. If not, it shows the first place where they are dense.
  reveal(rows) {
    if (!rows.length) return;
    const height = Math.max(Math.floor(this.area.clientHeight / ROW), 1);
    let end = 0;
    const counts = rows.map((row, n) => {
      while (rows[end] < row + height) end++;
      return end - n;
    });
    const most = counts.reduce((a, b) => Math.max(a, b)), start = counts.findIndex(count => count >= most / 2);
    const spare = height - (rows[start + counts[start] - 1] - rows[start] + 1);
    const above = counts[start] === rows.length ? Math.min(Math.floor(spare / 2), 4) : 2;
    this.scrollTo(rows[start] - above);
  }

  scrollTo(row) {
    this.area.scrollTop = row * ROW;
    this.render();
  }

  // Scrolls past what comes before the program's own code, such as LLVM's declarations.
  showStart() {
    const first = this.lines.findIndex(line => line.some(piece => piece[1] >= 0));
    const head = this.lines.slice(0, first + 1).findLastIndex(line => /^define /.test(line[0]?.[0]));
    this.scrollTo(head >= 0 ? head : first - 2);
  }

  // How wide nearly all of its lines are.
  columns() {
    const widths = this.lines.map(line => line.reduce((sum, piece) => sum + piece[0].length, 0));
    return widths.sort((a, b) => a - b)[Math.floor(widths.length * 0.98)] + 8;
  }

  // The nodes that have a piece in view.
  visibleNodes() {
    const pieces = this.lines.slice(...this.visibleRows()).flat();
    return [...new Set(pieces.map(piece => piece[1]))].filter(node => node >= 0);
  }

  // Moves the keyboard's cursor to the next piece that belongs to a node, and gives that node.
  move(rows, columns) {
    const isStop = piece => piece && piece[1] >= 0 && piece[0].trim() && piece[2] !== "value";
    let [row, column] = this.cursor;
    if (row < 0) [row, column, rows, columns] = [this.visibleRows()[0], -1, 0, 1];
    const step = Math.sign(rows) || columns;
    if (rows) [row, column] = [Math.min(Math.max(row + rows, 0), this.lines.length - 1), -1];
    for (const direction = rows ? 1 : columns; row >= 0 && row < this.lines.length; row += step) {
      const line = this.lines[row];
      for (column = Math.min(column, line.length) + direction; line[column]; column += direction) {
        if (isStop(line[column])) return this.placeCursor(row, column);
      }
      column = direction > 0 ? -1 : Infinity;
    }
    return null;
  }

  placeCursor(row, column) {
    this.cursor = [row, column];
    const [top, end] = this.visibleRows();
    if (row < top || row >= end) this.area.scrollTop = (row < top ? row : row - (end - top) + 2) * ROW;
    this.render();
    this.rows.querySelector(".cursor")?.classList.remove("cursor");
    const piece = this.rows.querySelector(`[data-row="${row}"][data-column="${column}"]`);
    piece.classList.add("cursor");
    if (piece.offsetWidth < this.area.clientWidth) piece.scrollIntoView({ block: "nearest" });
    return this.lines[row][column][1];
  }

  // Puts the cursor on the first piece of a node.
  goTo(node) {
    const row = this.lines.findIndex(line => line.some(piece => piece[1] === node));
    if (row >= 0) this.placeCursor(row, this.lines[row].findIndex(piece => piece[1] === node));
  }

  // When the keyboard comes to this pane, its cursor starts on what is kept.
  enter() {
    const isKept = piece => piece && isWithin(piece[1], kept), [row, column] = this.cursor;
    if (kept === null || isKept(this.lines[row]?.[column])) return;
    const rows = this.rowsOf(kept), [top, end] = this.visibleRows();
    const start = rows.find(each => each >= top && each < end) ?? rows[0];
    if (start === undefined) return;
    const own = this.lines[start].findIndex(isKept);
    this.placeCursor(start, own >= 0 ? own : this.lines[start].findIndex(piece => piece[1] >= 0));
  }
}

// The messages of a program that does not compile. Their sentences wrap, and the source that they quote does not.
class ErrorList {
  constructor() {
    this.controls = [];
    this.content = this.area = element("div", "scroller");
    this.area.tabIndex = 0;
    for (const [[text, node]] of data.panes.errors) {
      const error = this.area.appendChild(element("div", "error"));
      error.dataset.node = node;
      error.append(...text.split("\n").map(line => element("div", /^ *\d* *\|/.test(line) ? "quoted" : "", line)));
    }
  }

  follow(node) {
    [...this.area.children].find(error => isWithin(node, Number(error.dataset.node)))?.scrollIntoView({ block: "nearest" });
  }
}
