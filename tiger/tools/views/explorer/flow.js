// Draws a function's control flow.

const MOST_BLOCKS = 300;
const LEAST_SCALE = 0.75; // below which it is better to scroll

function curve(points) {
  return points.map(([x, y], n) => {
    if (!n) return `M${x} ${y}`;
    const [fromX, fromY] = points[n - 1], middle = (fromY + y) / 2;
    return `C${fromX} ${middle} ${x} ${middle} ${x} ${y}`;
  }).join("");
}

// Each block's layer is its longest distance from the entry, not counting the edges that close loops.
function layerBlocks(vertices) {
  const order = [], open = new Set(), seen = new Set();
  const visit = vertex => {
    seen.add(vertex);
    open.add(vertex);
    for (const edge of vertex.edges) {
      edge.isBack = open.has(edge.to);
      if (!seen.has(edge.to)) visit(edge.to);
    }
    open.delete(vertex);
    order.unshift(vertex);
  };
  for (const vertex of vertices) if (!seen.has(vertex)) visit(vertex);
  for (const vertex of order) {
    for (const { to, isBack } of vertex.edges) if (!isBack) to.layer = Math.max(to.layer, vertex.layer + 1);
  }
}

// Sugiyama's method: an edge that crosses layers gets a point in each, and every box or point is
// placed near those that lead to it.
function arrange(vertices) {
  const layers = [];
  const add = item => ((layers[item.layer] ??= []).push(item), item);
  vertices.forEach(add);
  for (const vertex of vertices) {
    for (const edge of vertex.edges) {
      const [upper, lower] = edge.isBack ? [edge.to, vertex] : [vertex, edge.to];
      edge.route = [upper];
      for (let layer = upper.layer + 1; layer < lower.layer; layer++) {
        edge.route.push(add({ layer, width: 0, above: [edge.route.at(-1)] }));
      }
      if (lower !== upper) lower.above.push(edge.route.at(-1));
      edge.route.push(lower);
    }
  }
  const mean = numbers => numbers.reduce((sum, number) => sum + number, 0) / (numbers.length || 1);
  layers.forEach((layer, depth) => {
    for (const item of layer) item.wish = mean(item.above.map(other => other.x));
    let free = -Infinity;
    for (const item of layer.sort((a, b) => a.wish - b.wish)) {
      item.x = Math.max(item.wish, free + item.width / 2);
      free = item.x + item.width / 2 + 18;
    }
    const drift = mean(layer.map(item => item.x - item.wish));
    for (const item of layer) Object.assign(item, { x: item.x - drift, y: 22 + depth * 40 });
  });
  return layers.flat();
}

// From the side of the loop's last block, up along its route, into the side of the loop's head.
function backEdge(route) {
  const head = route[0], tail = route.at(-1), between = route.slice(1, -1).reverse();
  const side = Math.sign((between[0] ?? tail).x - (between.length ? tail : head).x) || -1;
  const [from, to] = [tail.x + side * tail.width / 2, head.x + side * head.width / 2];
  if (!between.length) {
    const out = side * Math.max(side * from, side * to) + side * 26, bend = head === tail ? 14 : 0;
    return `M${from} ${tail.y}C${out} ${tail.y + bend} ${out} ${head.y - bend} ${to} ${head.y}`;
  }
  const top = between.at(-1).x, entry = head.x + (top < head.x ? -1 : 1) * head.width / 2;
  const rise = curve(between.map(({ x, y }) => [x, y])).replace("M", "");
  const arrival = Math.abs(top - head.x) > head.width / 2 ? `Q${top} ${head.y} ${entry} ${head.y}` : `L${top} ${head.y + 11}`;
  return `M${from} ${tail.y}Q${between[0].x} ${tail.y} ${rise}${arrival}`;
}

function drawFlow(blocks, lines) {
  const vertices = new Map(blocks.slice(0, MOST_BLOCKS).map(block => {
    const title = shortened(block.name, 25);
    return [block.name, { block, title, width: boxWidth(title), layer: 0, above: [] }];
  }));
  for (const vertex of vertices.values()) {
    const targets = [...new Set(vertex.block.successors)].filter(name => vertices.has(name));
    vertex.edges = targets.map(name => ({ to: vertices.get(name) }));
  }
  layerBlocks([...vertices.values()]);
  const items = arrange([...vertices.values()]), parts = [];
  for (const vertex of vertices.values()) {
    for (const { route, isBack } of vertex.edges) {
      const points = route.flatMap(({ x, y }) => [[x, y - 11], [x, y + 11]]).slice(1, -1);
      const d = isBack ? backEdge(route) : curve(points);
      parts.push(svg("path", { d, class: isBack ? "back" : "", "marker-end": "url(#arrow)" }));
    }
    const code = vertex.block.lines.map(position => lines[position][0]);
    const nodes = [...new Set(code.map(piece => piece[1]).filter(node => node >= 0))];
    const drawn = box(vertex, { class: code.at(-1)[0].trim() === "unreachable" ? "fails" : "" });
    const result = code.at(-2)?.[1] ?? -1; // what the block computes last, before its jump
    if (nodes.length) Object.assign(drawn.dataset, { node: result < 0 ? nodes[0] : result, nodes: nodes.join() });
    drawn.append(svg("title", {}, code.map(piece => piece[0].trim()).join("\n")));
    parts.push(drawn);
  }
  const extreme = (pick, of) => items.reduce((best, item) => pick(best, of(item)), 0);
  const left = extreme(Math.min, item => item.x - item.width / 2) - 30;
  const width = extreme(Math.max, item => item.x + item.width / 2) + 30 - left;
  const height = extreme(Math.max, item => item.y) + 44;
  if (blocks.length > MOST_BLOCKS) {
    parts.push(svg("text", { y: height - 16, class: "detail" }, `and ${blocks.length - MOST_BLOCKS} more blocks`));
  }
  const head = { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 7, markerHeight: 7, orient: "auto" };
  const arrow = svg("marker", head, svg("path", { d: "M0 0L8 4L0 8z" }));
  return svg("svg", { width, height, viewBox: `${left} 0 ${width} ${height}`, role: "img" }, arrow, ...parts);
}

class FlowView extends Drawing {
  constructor() {
    super();
    this.function = this.chooser("Function", () => this.draw());
    this.stage = this.chooser("Stage", () => this.choose(this.function.value));
    this.stage.append(new Option("as staged", "llvm"), new Option("optimised", "opt"));
    this.controls = [this.function, this.stage];
    this.choose();
  }

  choose(wanted) {
    const names = Object.keys(data.flow[this.stage.value]);
    this.function.replaceChildren(...names.map(name => new Option(name, name, false, name === wanted)));
    this.draw();
  }

  draw() {
    const stage = this.stage.value, { offsetWidth, offsetHeight } = this.area;
    const picture = drawFlow(data.flow[stage][this.function.value], data.panes[stage]);
    const { width, height } = picture.viewBox.baseVal;
    const across = (offsetWidth - 14) / width, down = (offsetHeight - 4) / height;
    const scale = Math.max(Math.min(1.25, across, Math.max(down, LEAST_SCALE)), 0.5);
    picture.setAttribute("width", width * scale);
    picture.setAttribute("height", height * scale);
    this.show(picture);
    this.centre(this.followed);
  }

  centre(node) {
    const blocks = [...this.area.querySelectorAll("g")];
    const part = blocks.find(block => nodesOf(block).some(each => isWithin(each, node))) ?? blocks[0];
    const inner = part.getBoundingClientRect(), outer = this.area.getBoundingClientRect();
    this.area.scrollLeft += inner.left + inner.width / 2 - outer.left - outer.width / 2;
    this.area.scrollTop += inner.top - outer.top - outer.height / 4;
  }

  follow(node) {
    if (node === null) return;
    const functions = data.flow[this.stage.value], lines = data.panes[this.stage.value];
    const holds = block => block.lines.some(n => isWithin(lines[n][0][1], node));
    const name = [this.function.value, ...Object.keys(functions)].find(each => functions[each].some(holds));
    this.followed = node;
    if (name && name !== this.function.value) this.choose(name);
    else if (name) this.centre(node);
  }
}
