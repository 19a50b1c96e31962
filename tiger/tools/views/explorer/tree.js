// Draws as much of the tree around a node as its pane holds, from left to right.

const TREE_ROW = 26; // pixels, as is the next
const TREE_GAP = 18;

function childrenOf(parent) {
  const children = [];
  for (let child = parent + 1; child <= nodes[parent].last; child = nodes[child].last + 1) children.push(child);
  return children;
}

function branch(node, left) {
  const { kind, label = "", value } = nodes[node];
  const known = value === undefined || value === label ? "" : `⇒ ${shortened(value, 10)}`;
  const title = [kind, shortened(label, 14), known].filter(Boolean).join(" ");
  return { node, title, left, width: boxWidth(title), children: [] };
}

// Nodes are opened while there is room: those above the focus, then those below it, then the rest.
function growTree(root, focus, width, rows) {
  const top = branch(root, 8), waiting = [[top], [], []];
  let leaves = 1;
  for (let tree; (tree = waiting.find(queue => queue.length)?.shift()); ) {
    let all = childrenOf(tree.node);
    const isAbove = isWithin(focus, tree.node);
    if (isAbove) {
      const most = tree.node === focus ? rows - leaves + 1 : 3;
      const at = all.findIndex(child => isWithin(focus, child));
      const first = Math.max(Math.min(at - 1, all.length - most), 0);
      all = all.slice(first, first + most);
    }
    const children = all.map(child => branch(child, tree.left + tree.width + TREE_GAP));
    const fits = leaves + all.length - 1 <= rows && children.every(each => each.left + each.width + 16 <= width);
    if (!all.length || !(fits || isAbove)) continue;
    leaves += all.length - 1;
    tree.children = children;
    for (const child of children) waiting[isWithin(focus, child.node) ? 0 : isWithin(child.node, focus) ? 1 : 2].push(child);
  }
  return top;
}

function drawTree(top) {
  const edges = [], boxes = [];
  let rows = 0, width = 0;
  const place = tree => {
    tree.children.forEach(place);
    tree.y = tree.children.length ? (tree.children[0].y + tree.children.at(-1).y) / 2 : (rows++ + 0.5) * TREE_ROW;
    const right = tree.left + tree.width, middle = right + TREE_GAP / 2;
    for (const { y, left } of tree.children) edges.push(svg("path", { d: `M${right} ${tree.y}H${middle}V${y}H${left}` }));
    const drawn = box({ ...tree, x: right - tree.width / 2 }, { "data-node": tree.node, class: nodes[tree.node].state ?? "" });
    if (tree.children.length < childrenOf(tree.node).length) {
      drawn.append(svg("text", { x: tree.width / 2 + 7, y: tree.children.length ? -9 : 0, class: "detail" }, "…"));
    }
    boxes.push(drawn);
    width = Math.max(width, right + 16);
  };
  place(top);
  return svg("svg", { width, height: rows * TREE_ROW, role: "img" }, ...edges, ...boxes);
}

class TreeView extends Drawing {
  focus = 0;

  draw() {
    const { offsetWidth, offsetHeight } = this.area;
    const root = Math.max(nodes[this.focus].parent, 0), rows = Math.max(Math.floor(offsetHeight / TREE_ROW) - 1, 4);
    this.show(drawTree(growTree(root, this.focus, offsetWidth, rows)));
  }

  follow(node, keep) {
    if (node === null || (!keep && this.area.querySelector(`[data-node="${node}"]`))) return;
    this.focus = sizeOf(node) > 1 ? node : Math.max(nodes[node].parent, 0);
    if (childrenOf(this.focus).length > 8 && this.focus !== node) this.focus = node;
    this.draw();
  }
}
