// The program's nodes, and the one of them that is lit in every part of the page.
// Text from the program only ever reaches the document as text nodes.

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const nodes = data.nodes;
const INVITATION = byId("about").textContent;

let selected = null; // what is lit
let kept = null; // what was clicked, and stays lit when the pointer is elsewhere
let selectedTemp = null, keptTemp = null; // likewise, a temporary of the book's back end

function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function button(text, onClick, label) {
  const made = element("button", "", text);
  if (label) made.setAttribute("aria-label", label);
  made.addEventListener("click", onClick);
  return made;
}

function isWithin(node, outer) {
  return node >= outer && node <= nodes[outer]?.last;
}

function sizeOf(node) {
  return nodes[node].last - node + 1;
}

function nodesOf(part) {
  return (part.dataset.nodes ?? part.dataset.node)?.split(",").map(Number) ?? [];
}

function paint(within) {
  const declaration = selected === null ? null : nodes[selected].declaration;
  for (const part of within.querySelectorAll("[data-node]")) {
    const own = nodesOf(part);
    const isName = own[0] === declaration && part.textContent.trim() === nodes[declaration].label;
    part.classList.toggle("lit", own.some(node => isWithin(node, selected)));
    part.classList.toggle("own", own.includes(selected));
    part.classList.toggle("declares", isName);
  }
  for (const part of within.querySelectorAll("[data-temp]")) part.classList.toggle("named", part.dataset.temp === selectedTemp);
  for (const edge of within.querySelectorAll("[data-ends]")) edge.classList.toggle("named", edge.dataset.ends.split(",").includes(selectedTemp));
}

function describe() {
  const about = byId("about");
  if (selected === null) return about.replaceChildren(selectedTemp ?? INVITATION);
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
