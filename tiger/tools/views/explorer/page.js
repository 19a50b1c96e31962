// Builds the page: the source, the stage that is chosen from the strip, and those that are pinned.
// A view has its `content`, the `area` of that which can be pointed at, `controls` for its heading,
// and a way to `follow` a node.

const PIPELINE = {
  "": { source: ["Source", ""] },
  "Front end": {
    tokens: ["Tokens", "chapter 2"],
    ast: ["AST", "chapters 3 and 4"],
    tat: ["TAT", "the tree as type, after chapter 5"],
    drawing: ["Tree", "the TAT; click a node to go there", TreeView],
  },
  LLVM: {
    llvm: ["Staged IR", "what staging left"],
    opt: ["Optimised", "after LLVM's passes"],
    asm: ["Assembly", ""],
    flow: ["Control flow", "", FlowView],
  },
  Book: {
    frames: ["Frames", "chapter 6"],
    tree: ["Tree IR", "chapter 7"],
    canon: ["Canonical", "chapter 8"],
    instructions: ["Instructions", "chapter 9"],
    liveness: ["Liveness", "chapter 10, before any spill"],
    interference: ["Interference", "chapters 10 and 11", ColouringView],
    mips: ["MIPS", "chapters 11 and 12, without the library"],
  },
};

const stages = new Map(); // each has its `view` and `section` once it has been opened
const pinned = new Set(["source"]);
let chosen = "llvm";

function openViews() {
  return [...stages.values()].filter(stage => stage.section?.hidden === false).map(stage => stage.view);
}

// `origin` is the view that the user is pointing at, which must not move under the pointer.
function select(node, origin, keep = false) {
  if (keep) kept = node;
  if (node === selected && !keep) return;
  selected = node;
  if (node !== null && origin) {
    for (const view of openViews()) {
      if (view !== origin || (keep && view instanceof TreeView)) view.follow(node, keep);
    }
  }
  paint(document.body);
  describe();
}

// Where a view starts if nothing is selected: of the source that is in sight, a loop or a function
// of a size to fill a drawing.
function worthSeeing() {
  const inSight = stages.get("source").view?.visibleNodes() ?? [];
  const worth = node => {
    const { landmark, state } = nodes[node], size = sizeOf(node);
    const weight = state === "dead" ? 0.1 : landmark ? 1 : 0.3;
    return weight * Math.min(size, 40 * Math.sqrt(40 / size));
  };
  return inSight.reduce((best, node) => (worth(node) > worth(best) ? node : best), inSight[0] ?? 0);
}

// Input

function listen(view) {
  const area = view.area;
  const target = event => event.target.closest("[data-node]");
  area.addEventListener("mouseover", event => {
    if (target(event)) select(Number(target(event).dataset.node), view);
  });
  area.addEventListener("mouseleave", () => select(kept, null));
  area.addEventListener("click", event => {
    const { node, row, column } = target(event)?.dataset ?? {};
    if (row) view.placeCursor(Number(row), Number(column));
    select(node ? Number(node) : null, view, true);
  });
}

// Only a pane of lines has a cursor.
function onKey(event) {
  const pane = openViews().find(view => view instanceof Pane && view.area === event.target);
  const moves = {
    ArrowDown: [1, 0], ArrowUp: [-1, 0], ArrowRight: [0, 1], ArrowLeft: [0, -1],
    PageDown: [20, 0], PageUp: [-20, 0],
  };
  let node = null;
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.tagName === "SELECT") return;
  if (pane && event.key in moves) node = pane.move(...moves[event.key]);
  else if (event.key === "Escape") select(null, null, true);
  else if (event.key.toLowerCase() === "u") node = nodes[selected]?.parent;
  else if (pane && event.key === "Enter") node = nodes[selected]?.declaration;
  else return;
  event.preventDefault();
  if (event.key === "Enter" && node >= 0) pane.goTo(node);
  if (node !== null && node >= 0) select(node, pane ?? document, true);
}

document.addEventListener("keydown", onKey);

// The strip and the panes

function addSection(name, title, subtitle, view) {
  const section = byId("panes").appendChild(element("section")), heading = element("h2", "", title);
  section.id = `pane-${name}`;
  heading.append(element("small", "", subtitle), ...view.controls);
  section.append(heading, view.content);
  view.area.setAttribute("aria-label", title);
  listen(view);
  return section;
}

function build(name, stage) {
  stage.view = new stage.View(name);
  if (name !== "source") {
    stage.pin = button("Pin", () => {
      if (!pinned.delete(name)) pinned.add(name);
      else chosen ??= name;
      if (pinned.has(name)) chosen = null;
      arrangePanes();
    }, `Pin ${stage.title}`);
    stage.view.controls.push(stage.pin);
  }
  stage.section = addSection(name, stage.title, stage.subtitle, stage.view);
  if (name === "source") stage.section.style.flexGrow = Math.min(Math.max(stage.view.columns() / 84, 0.8), 1.35);
  const later = [...stages.values()].slice(stage.position + 1).find(each => each.section);
  later?.section.before(stage.section);
}

function arrangePanes() {
  const opened = [];
  for (const [name, stage] of stages) {
    const isOpen = name === chosen || pinned.has(name);
    if (isOpen && stage.section?.hidden !== false) opened.push(stage);
    if (isOpen && !stage.section) build(name, stage);
    if (stage.section) stage.section.hidden = !isOpen;
    stage.chip.setAttribute("aria-pressed", isOpen);
    stage.chip.classList.toggle("pinned", pinned.has(name));
    stage.pin?.setAttribute("aria-pressed", pinned.has(name));
  }
  for (const { view } of opened) {
    const isAtTheTop = view instanceof Pane && !stages.get("source").view?.area.scrollTop;
    view.render?.();
    view.follow(kept ?? (isAtTheTop ? 0 : worthSeeing()), true);
  }
  const names = [...pinned, chosen].filter(name => name && name !== "source");
  if (!data.errors.length) history.replaceState(null, "", `#${names.join()}`);
}

// A stage takes the place of the one that was chosen. A second click closes it.
function choose(name) {
  if (name === "source" && !pinned.has(name)) pinned.add(name);
  else if (!pinned.delete(name)) chosen = chosen === name ? null : name;
  arrangePanes();
}

for (const [label, members] of Object.entries(PIPELINE)) {
  const group = byId("strip").appendChild(element("div"));
  if (label) group.append(element("small", "", label));
  for (const [name, [title, subtitle, View = Pane]] of Object.entries(members)) {
    const chip = group.appendChild(button(title, () => choose(name)));
    if (label === "Book" && data.book?.missing) Object.assign(chip, { disabled: true, title: data.book.missing });
    else stages.set(name, { title, subtitle, View, chip, position: stages.size });
  }
}

if (data.errors.length) {
  const list = element("div", "scroller");
  list.tabIndex = 0;
  data.errors.forEach((text, n) => (list.appendChild(element("pre", "error", text)).dataset.node = n));
  byId("strip").hidden = byId("legend").hidden = true;
  chosen = null;
  arrangePanes();
  addSection("errors", "Errors", "the program does not compile", { content: list, area: list, controls: [] });
} else {
  const asked = location.hash.slice(1).split(",").filter(name => stages.has(name));
  chosen = asked.pop() ?? chosen;
  asked.forEach(name => pinned.add(name));
  arrangePanes();
}
