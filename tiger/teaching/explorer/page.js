// Builds the page, and keeps one selected node lit in every part of it.
// Text from the program only ever reaches the document as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const nodes = data.nodes;
const byId = id => document.getElementById(id);
const TITLES = {
  source: ["Source", ""],
  tat: ["TAT", "the tree as type"],
  llvm: ["Staged IR", "what staging left"],
  opt: ["Optimised IR", "after LLVM"],
  asm: ["Assembly", ""],
};
const INVITATION = byId("about").textContent;

const panes = [];
let selected = null; // what is lit
let kept = null; // what stays lit when the pointer is elsewhere

function paint(within) {
  const last = selected === null ? -1 : nodes[selected].last;
  const declaration = selected === null ? null : nodes[selected].declaration;
  for (const part of within.querySelectorAll("[data-node]")) {
    const own = (part.dataset.nodes ?? part.dataset.node).split(",").map(Number);
    const isName = own[0] === declaration && part.textContent.trim() === nodes[declaration].label;
    part.classList.toggle("lit", own.some(node => node >= selected && node <= last));
    part.classList.toggle("own", own.includes(selected));
    part.classList.toggle("declares", isName);
  }
}

function describe() {
  const about = byId("about");
  if (selected === null) return about.replaceChildren(INVITATION);
  const { kind, label, type, pair, declaration, value, state } = nodes[selected];
  const fact = (name, text) => {
    const part = element("span");
    part.append(element("small", "", name), " ", element("code", "", text));
    return part;
  };
  const declared = nodes[declaration ?? selected].about;
  about.replaceChildren(...[
    element("strong", "", kind),
    label && element("code", "", label),
    type && fact("type", type),
    pair && fact("(chunk, index)", pair),
    declared && fact(type ? "declaration" : "", declared),
    state === "static" && fact("computed by staging", value),
    state === "dead" && element("em", "", "no code: it is never reached, or staging ran it"),
  ].filter(Boolean));
}

// `origin` is the part of the page that the user is pointing at, which must not move.
function select(node, origin, keep = false) {
  if (keep) kept = node;
  if (node === selected && !keep) return;
  selected = node;
  if (node !== null && origin) {
    for (const pane of panes) if (pane.scroller !== origin) pane.reveal(node);
    if (data.flow && (keep || !origin.closest("#drawings"))) redraw(node, origin, keep);
  }
  paint(document.body);
  describe();
}

// The drawings

const treeCanvas = document.querySelector("#tree .canvas");
const flowCanvas = document.querySelector("#flow .canvas");

function centre(canvas, part) {
  if (!part) return;
  const inner = part.getBoundingClientRect(), outer = canvas.getBoundingClientRect();
  canvas.scrollLeft += inner.left + inner.width / 2 - outer.left - outer.width / 2;
  canvas.scrollTop += inner.top - outer.top - outer.height / 3;
}

function redraw(node, origin, keep) {
  const inTree = () => treeCanvas.querySelector(`[data-node="${node}"]`);
  if (keep || !inTree()) {
    let root = node; // as much around the node as there is room for
    const size = n => nodes[n].last - n;
    while (nodes[root].parent >= 0 && size(nodes[root].parent) < MOST_TREE_NODES / 2) root = nodes[root].parent;
    const above = nodes[node].parent;
    if (root === node && above >= 0 && childrenOf(nodes, above).length < 8) root = above;
    treeCanvas.replaceChildren(drawTree(nodes, root));
  }
  centre(treeCanvas, inTree());
  if (origin === flowCanvas) return;
  const stage = byId("flow-stage").value, lines = data.panes[stage];
  const holds = block => block.lines.some(n => lines[n][0][1] >= node && lines[n][0][1] <= nodes[node].last);
  const names = [byId("flow-function").value, ...Object.keys(data.flow[stage])];
  const name = names.find(each => data.flow[stage][each].some(holds));
  if (name && name !== names[0]) showFlow(name);
  paint(flowCanvas);
  centre(flowCanvas, flowCanvas.querySelector(".own") ?? flowCanvas.querySelector(".lit"));
}

function showFlow(wanted) {
  const stage = byId("flow-stage").value, names = Object.keys(data.flow[stage]);
  const name = names.includes(wanted) ? wanted : names[0];
  byId("flow-function").replaceChildren(...names.map(each => new Option(each, each, false, each === name)));
  flowCanvas.replaceChildren(drawFlow(data.flow[stage][name], data.panes[stage]));
  paint(flowCanvas);
  centre(flowCanvas, flowCanvas.querySelector("g"));
}

// Input

function listen(area, pane) {
  const target = event => event.target.closest("[data-node]");
  area.addEventListener("mouseover", event => {
    if (target(event)) select(Number(target(event).dataset.node), area);
  });
  area.addEventListener("mouseleave", () => select(kept, null));
  area.addEventListener("click", event => {
    const { node, row, column } = target(event)?.dataset ?? {};
    if (pane && node) pane.placeCursor(Number(row), Number(column));
    select(node ? Number(node) : null, area, true);
  });
}

function onKey(pane, event) {
  const moves = {
    ArrowDown: [1, 0], ArrowUp: [-1, 0], ArrowRight: [0, 1], ArrowLeft: [0, -1],
    PageDown: [20, 0], PageUp: [-20, 0],
  };
  let node = null;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in moves) node = pane.move(...moves[event.key]);
  else if (event.key === "Escape") select(null, null, true);
  else if (event.key.toLowerCase() === "u") node = nodes[selected]?.parent;
  else if (event.key === "Enter") node = nodes[selected]?.declaration;
  else return;
  event.preventDefault();
  if (event.key === "Enter" && node >= 0) pane.goTo(node);
  if (node !== null && node >= 0) select(node, pane.scroller, true);
}

function addSwitch(title, section) {
  const button = byId("switches").appendChild(element("button", "", title));
  button.setAttribute("aria-pressed", "true");
  button.addEventListener("click", () => {
    section.hidden = !section.hidden;
    button.setAttribute("aria-pressed", String(!section.hidden));
  });
}

function addSection(name, title, subtitle, content) {
  const section = byId("panes").appendChild(element("section"));
  section.id = `pane-${name}`;
  section.append(element("h2", "", title), content);
  section.firstChild.append(element("small", "", subtitle));
  content.setAttribute("aria-label", title);
  addSwitch(title, section);
}

for (const [name, lines] of Object.entries(data.panes)) {
  const pane = new Pane(name, lines, nodes, paint);
  panes.push(pane);
  addSection(name, ...TITLES[name], pane.scroller);
  listen(pane.scroller, pane);
  pane.scroller.addEventListener("keydown", event => onKey(pane, event));
  pane.render();
}

if (data.errors.length) {
  const list = element("div", "scroller");
  list.tabIndex = 0;
  data.errors.forEach((text, n) => (list.appendChild(element("pre", "error", text)).dataset.node = n));
  addSection("errors", "Errors", "the program does not compile", list);
  listen(list);
  byId("drawings").hidden = byId("legend").hidden = true;
  panes[0].reveal(0);
} else {
  addSwitch("Tree", byId("tree"));
  addSwitch("Control flow", byId("flow"));
  [treeCanvas, flowCanvas].forEach(canvas => listen(canvas));
  for (const id of ["flow-function", "flow-stage"]) {
    byId(id).addEventListener("change", () => showFlow(byId("flow-function").value));
  }
  showFlow();
  redraw(0, flowCanvas, true);
  panes.slice(2).forEach(pane => pane.reveal(0));
}
