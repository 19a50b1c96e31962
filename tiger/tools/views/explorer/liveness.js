// The live sets of every instruction, laid out to the width of the pane.
// Each function is shown in the round that the interference graph last had for it.

const LIVE_CHARACTER = 7.3; // pixels, rounded up
const WIDEST_INSTRUCTION = 22; // columns, as is the next
const NARROWEST_SET = 15;

const chosenRounds = new Map(); // from a function to the position of its round

function wrapped(words, width) {
  const rows = [""];
  for (const word of words.split(" ")) {
    if (rows.at(-1) && rows.at(-1).length + 1 + word.length > width) rows.push("");
    rows[rows.length - 1] += (rows.at(-1) ? " " : "") + word;
  }
  return rows;
}

// How a width is shared. In a narrow pane the sets go under their instruction.
function liveColumns(columns) {
  const margin = columns - WIDEST_INSTRUCTION - 9 >= 2 * NARROWEST_SET ? WIDEST_INSTRUCTION + 7 : 7;
  return { margin, width: Math.floor((columns - margin - 2) / 2) };
}

// One function's table, in which a long set wraps.
function liveTable(owner, { margin, width }) {
  const round = chosenRounds.get(owner) ?? 0, { rows, temps } = owner.rounds[round];
  const pieces = (text, node, style = "") =>
    text.split(/(?<![\w$.])(t\d+)\b/).flatMap(part => (part ? [[part, node, style, Object.hasOwn(temps, part) && part]] : []));
  const lines = [[[`${owner.name}: round ${round + 1} of ${owner.rounds.length}`, owner.node, "title"]]];
  const explained = new Set();
  rows.forEach(([text, node, liveIn, liveOut], n) => {
    for (const temp of text.match(/\bt\d+\b/g) ?? []) {
      const spilled = temps[temp]?.serves;
      if (!spilled || explained.has(temp)) continue;
      explained.add(temp);
      const variable = owner.rounds[0].temps[spilled]?.variable;
      lines.push(pieces(`     # ${temp} serves the spill of ${spilled}${variable ? ` (${variable})` : ""}`, node, "comment"));
    }
    let head = `${String(n).padStart(4)} ${text || "# the result is live"}`;
    if (head.length + 1 > margin) {
      lines.push(pieces(head, node));
      head = "";
    }
    const ins = wrapped(liveIn || "-", width), outs = wrapped(liveOut || "-", width);
    for (let row = 0; row < Math.max(ins.length, outs.length); row++) {
      lines.push(pieces((row ? "" : head).padEnd(margin) + (ins[row] ?? "").padEnd(width + 2) + (outs[row] ?? ""), node));
    }
  });
  return lines;
}

class LivenessPane extends Pane {
  constructor(name) {
    super(name, []);
    this.heading = element("div", "row columns");
    this.content = element("div", "headed");
    this.content.append(this.heading, this.area);
    document.addEventListener("round", ({ detail: owner }) => {
      if (this.layOut()) this.showFunction(owner);
    });
  }

  // It says whether the pane is open.
  layOut() {
    this.width = this.area.clientWidth;
    if (!this.width) return false;
    const columns = liveColumns(Math.floor((this.width - 20) / LIVE_CHARACTER));
    this.heading.textContent = `${" ".repeat(columns.margin)}${"LIVE IN".padEnd(columns.width + 2)}LIVE OUT`;
    const tables = data.book.functions.map(owner => [...liveTable(owner, columns), []]);
    let row = 0;
    this.extents = new Map(tables.map((table, n) => [data.book.functions[n], [row, (row += table.length)]]));
    this.setLines(tables.flat());
    this.render();
    return true;
  }

  // At another width the lines break differently, so the view is found again.
  resize() {
    if (this.area.clientWidth === this.width) return this.render();
    const [top] = this.visibleRows();
    const [owner, [start, end] = []] = [...(this.extents ?? [])].find(([, [, after]]) => top < after) ?? [];
    if (!this.layOut() || !owner) return;
    const [newStart, newEnd] = this.extents.get(owner);
    this.scrollTo(newStart + Math.round(((top - start) * (newEnd - newStart)) / (end - start)));
    if (isKeeping()) this.follow(kept, true);
  }

  // To what is kept, if that is a part of the function, and otherwise to its start.
  showFunction(owner) {
    const [start, end] = this.extents.get(owner), isInside = row => row >= start && row < end;
    const rows = [this.rowsOfTemp(keptTemp), kept === owner.node ? [] : this.rowsOf(kept)].find(each => isInside(each[0]));
    if (rows) this.reveal(rows);
    else this.scrollTo(start);
  }

  rowsOfTemp(temp) {
    return temp ? this.rowsWith(piece => piece[3] === temp) : [];
  }

  rowsOf(node) {
    const rows = this.rowsOfTemp(selectedTemp);
    return rows.length ? rows : super.rowsOf(node);
  }
}
