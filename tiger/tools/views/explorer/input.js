// The mouse and the keyboard. Pointing lights a node and takes the other views to it.
// A click keeps it, and until that is cleared, pointing moves no view.

function isKeeping() {
  return kept !== null || keptTemp !== null;
}

// `origin` is the view that the user is pointing at, which must not move under the pointer.
function select(node, origin, keep = false, temp = null) {
  if (node === selected && temp === selectedTemp && !keep) return;
  [selected, selectedTemp] = [node, temp];
  if (keep) [kept, keptTemp] = [node, temp];
  const isLeading = origin && (node !== null || temp !== null) && (keep || !isKeeping());
  for (const view of openViews()) {
    if (keep && view !== origin) view.isHeld = false;
    const mayMove = view === origin ? keep && view instanceof TreeView : !view.isHeld;
    if (isLeading && mayMove) view.follow(node, keep);
  }
  paint(document.body);
  describe();
}

function listen(view) {
  const area = view.area, target = event => event.target.closest("[data-node], [data-temp]")?.dataset;
  const rest = () => select(kept, null, false, keptTemp);
  area.addEventListener("mouseover", event => {
    const { node, temp = null } = target(event) ?? {};
    if (node || temp) select(node ? Number(node) : null, view, false, temp);
    else if (isKeeping()) rest();
  });
  area.addEventListener("mouseleave", rest);
  area.addEventListener("click", event => {
    const { node, temp = null, row, column } = target(event) ?? {};
    if (row) view.placeCursor(Number(row), Number(column));
    select(node ? Number(node) : null, view, true, temp);
  });
  area.addEventListener("focus", () => {
    if (!area.matches(":focus-visible")) return;
    rest();
    view.enter?.();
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
