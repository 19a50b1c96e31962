// Builds the page: the source, the stage that is chosen from the strip, and those that are pinned.
// A view has its `content`, the `area` of that which can be pointed at, `controls` for its heading,
// and a way to `follow` a node.

const PIPELINE = {
  "": { source: ["Source", ""], errors: ["Errors", "the program does not compile", ErrorList] },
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
    frames: ["Frames", "chapter 6, before spilling"],
    tree: ["Tree IR", "chapter 7"],
    canon: ["Canonical", "chapter 8"],
    instructions: ["Instructions", "chapter 9"],
    liveness: ["Liveness", "chapter 10, in the round of the graph", LivenessPane],
    interference: ["Interference", "chapters 10 and 11", ColouringView],
    mips: ["MIPS", "chapters 11 and 12, without the library"],
  },
};

const DRAWN_FROM = { drawing: "tat", flow: "llvm", liveness: "mips", interference: "mips" };
const STANDING = ["source", "errors"].filter(name => name in data.panes); // open unless they are closed

const stages = new Map(); // each has its `view` and `section` once it has been opened
const pinned = new Set();
let chosen = null;

function openViews() {
  return [...stages.values()].filter(stage => stage.section?.hidden === false).map(stage => stage.view);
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
  if (!STANDING.includes(name)) {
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
  for (const { view } of opened) view instanceof LivenessPane ? view.layOut() : view.render?.();
  for (const { view } of opened) {
    const isAtTheTop = view instanceof Pane && !stages.get("source").view?.area.scrollTop;
    if (isKeeping()) view.follow(kept, true);
    else if (isAtTheTop) view.showStart();
    else view.follow(worthSeeing(), true);
  }
  // The live sets start on the function that the graph shows.
  const graph = openViews().find(view => view instanceof ColouringView);
  if (!isKeeping() && opened.some(({ view }) => view === graph || view instanceof LivenessPane)) graph?.announce();
  writeAddress();
}

// A stage takes the place of the one that was chosen. A second click closes it.
function choose(name) {
  if (STANDING.includes(name) && !pinned.has(name)) pinned.add(name);
  else if (!pinned.delete(name)) chosen = chosen === name ? null : name;
  arrangePanes();
}

// The address lists the pinned stages, and then the chosen one or `none`. `-source` closes the source.

function writeAddress() {
  const closed = STANDING.filter(name => !pinned.has(name)).map(name => `-${name}`);
  const others = [...pinned].filter(name => !STANDING.includes(name));
  history.replaceState(null, "", `#${[...closed, ...others, chosen ?? "none"].join()}`);
}

function readAddress() {
  const words = location.hash.slice(1).toLowerCase().split(",");
  const asked = words.filter(name => stages.has(name) && !STANDING.includes(name));
  chosen = words.includes("none") ? null : (asked.pop() ?? (stages.has("llvm") ? "llvm" : null));
  pinned.clear();
  for (const name of [...STANDING, ...asked]) if (name !== chosen && !words.includes(`-${name}`)) pinned.add(name);
  arrangePanes();
}

for (const [label, members] of Object.entries(PIPELINE)) {
  const group = byId("strip").appendChild(element("div"));
  if (label) group.append(element("small", "", label));
  for (const [name, [title, subtitle, View = Pane]] of Object.entries(members)) {
    const isThere = (DRAWN_FROM[name] ?? name) in data.panes;
    if (!isThere && !label) continue;
    const chip = group.appendChild(button(title, () => choose(name)));
    chip.disabled = !isThere;
    if (isThere) stages.set(name, { title, subtitle, View, chip, position: stages.size });
  }
}
if (data.missing) byId("strip").appendChild(element("p", "", `Some stages are grey because ${data.missing}.`)).id = "missing";
byId("legend").hidden = !stages.has("llvm");
addEventListener("hashchange", readAddress);
readAddress();
