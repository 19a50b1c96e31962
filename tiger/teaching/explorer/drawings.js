// Draws a part of the tree, and a function's control flow, as SVG.

const MOST_TREE_NODES = 60;
const MOST_BLOCKS = 300;

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function boxWidth(...texts) {
  return Math.max(...texts.map(text => text.length)) * CHARACTER + 14;
}

// A box of one or two lines, centred on (x, y).
function box({ x, y, width, title, detail }, attributes) {
  const height = detail ? 32 : 22;
  const rect = svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: 6 });
  const texts = [svg("text", { y: detail ? -7 : 0 }, title)];
  if (detail) texts.push(svg("text", { y: 7, class: "detail" }, detail));
  return svg("g", { transform: `translate(${x} ${y})`, ...attributes }, rect, ...texts);
}

function curve(points) {
  return points.map(([x, y], n) => {
    if (!n) return `M${x} ${y}`;
    const [fromX, fromY] = points[n - 1], middle = (fromY + y) / 2;
    return `C${fromX} ${middle} ${x} ${middle} ${x} ${y}`;
  }).join("");
}

function childrenOf(nodes, parent) {
  const children = [];
  for (let child = parent + 1; child <= nodes[parent].last; child = nodes[child].last + 1) children.push(child);
  return children;
}

// Shows the nodes nearest to `root`, level by level, and marks those that have more below.
function drawTree(nodes, root) {
  const shown = new Set([root]);
  for (const node of shown) {
    for (const child of childrenOf(nodes, node)) if (shown.size < MOST_TREE_NODES) shown.add(child);
  }
  const measure = node => {
    const { kind, label = "", value } = nodes[node], all = childrenOf(nodes, node);
    const children = all.filter(child => shown.has(child)).map(measure);
    const known = value === undefined || value === label ? "" : `⇒ ${value}`;
    const detail = `${label} ${known}`.trim().replace(/^(.{22}).{2,}/, "$1…");
    const title = kind + (children.length < all.length ? " …" : ""), width = boxWidth(title, detail);
    const below = children.reduce((sum, child) => sum + child.span, 0);
    return { node, title, detail, width, children, below, span: Math.max(width + 8, below) };
  };
  const edges = [], boxes = [];
  let height = 0;
  const place = (tree, left, y) => {
    let next = left + (tree.span - tree.below) / 2;
    Object.assign(tree, { x: left + tree.span / 2, y });
    for (const child of tree.children) {
      place(child, next, y + 52);
      next += child.span;
      edges.push(svg("path", { d: curve([[tree.x, y + 11], [child.x, child.y - 11]]) }));
    }
    boxes.push(box(tree, { "data-node": tree.node, class: nodes[tree.node].state ?? "" }));
    height = Math.max(height, y + 26);
  };
  const tree = measure(root);
  place(tree, 10, 26);
  return svg("svg", { width: tree.span + 20, height, role: "img" }, ...edges, ...boxes);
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
    for (const item of layer) Object.assign(item, { x: item.x - drift, y: 22 + depth * 44 });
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
    const title = block.name.replace(/^(.{24}).{2,}/, "$1…");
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
