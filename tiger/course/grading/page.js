// Draws the marks. A cell is an index into `texts`: 0 if it passed, and null if it was not judged.
// Everything from the data goes in through `textContent` or an attribute, and so stays text.
"use strict";

const { max, tests, students, texts, warnings } = JSON.parse(document.getElementById("data").textContent);
const LOOKS = { passed: "✓", failed: "✗", unjudged: "·" };
const ALPHABET = new Intl.Collator(undefined, { numeric: true });
students.sort((a, b) => ALPHABET.compare(a.name, b.name));
const marks = new Map(); // each student's buttons, in the order of the tests
const body = document.querySelector("#marks tbody");

const stateOf = (cell) => (cell === null ? "unjudged" : cell ? "failed" : "passed");
const firstLine = (cell) => texts[cell].split("\n", 1)[0];
const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function pair(tag, left, right, onclick) {
  const parts = [left, right].map((textContent) => make("span", { textContent }));
  return make(tag, { className: "pair", title: left, onclick }, ...parts);
}

function coloured(text) {
  const isDiff = text.includes("\n  --- expected\n");
  return text.split("\n").map((line) => {
    const className = (isDiff && { "  -": "expected", "  +": "actual" }[line.slice(0, 3)]) || "";
    return make("span", { className, textContent: `${line}\n` });
  });
}

function show(heading, lines, chosen) {
  document.querySelector("#detail h2").textContent = heading;
  document.querySelector("#detail pre").replaceChildren(...lines);
  document.getElementById("detail").scrollTop = 0;
  document.querySelector(".chosen")?.classList.remove("chosen");
  chosen?.classList.add("chosen");
}

function showMark(student, number) {
  const [cell, time] = [student.cells[number], student.times?.[number] ?? null];
  const passed = `passed, and earned ${tests[number].weight}`;
  const timed = time === null ? passed : `${passed}\nin ${time} s of processor time`;
  const text = cell === null ? "not judged" : texts[cell] || timed;
  show(`${student.name}: ${tests[number].name}`, coloured(text), marks.get(student)[number]);
}

// A line that leads to the whole of a failure.
function link(words, student, number) {
  const onclick = () => {
    showMark(student, number);
    marks.get(student)[number].focus();
  };
  return make("span", {}, make("button", { onclick }, words), `: ${firstLine(student.cells[number])}\n`);
}

function showStudent(student) {
  const failures = student.cells.flatMap((c, n) => (c ? [link(tests[n].name, student, n)] : []));
  const lines = [...(student.notes ? coloured(`${student.notes}\n`) : []), ...failures];
  const score = student.score ? `${student.score} of ${max}` : "no score";
  show(`${student.name}: ${score}`, lines.length ? lines : ["passed every test"]);
}

const failing = (number) => students.filter((student) => student.cells[number]);

function showTest(number) {
  const lines = failing(number).map((each) => link(each.name, each, number));
  show(`${tests[number].name}, worth ${tests[number].weight}`, lines.length ? lines : ["nobody failed it"]);
}

function row(student) {
  const buttons = student.cells.map((cell, number) => {
    const state = stateOf(cell);
    const title = `${student.name}: ${tests[number].name}: ${state}`;
    const onclick = () => showMark(student, number);
    return make("button", { className: state, title, onclick, tabIndex: number ? -1 : 0 }, LOOKS[state]);
  });
  marks.set(student, buttons);
  const name = pair("button", student.name, student.score || "–", () => showStudent(student));
  return make("tr", {}, make("th", { scope: "row" }, name), ...buttons.map((each) => make("td", {}, each)));
}

const headings = tests.map(({ name }, number) =>
  make("th", { scope: "col" }, make("button", { title: name, onclick: () => showTest(number) }, name)),
);
const corner = make("th", {}, pair("div", "Submission", `of ${max}`, null));
document.querySelector("#marks thead").append(make("tr", {}, corner, ...headings));

// So that "asa" finds "Åsa".
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const rows = students.map((each) => ({ name: plain(each.name), score: Number(each.score || -1), element: row(each) }));
const [byScore, filter] = ["by-score", "filter"].map((id) => document.getElementById(id));
byScore.onchange = filter.oninput = () => {
  const found = rows.filter((each) => each.name.includes(plain(filter.value.trim())));
  const ordered = byScore.checked ? found.sort((a, b) => b.score - a.score) : found;
  body.replaceChildren(...ordered.map((each) => each.element));
};
byScore.onchange();

document.getElementById("warnings").hidden = !warnings.length;
document.querySelector("#warnings summary").textContent = counted(warnings.length, "warning");
document.querySelector("#warnings pre").textContent = warnings.join("\n");

body.onkeydown = (event) => {
  const step = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] }[event.key];
  if (!step) return;
  event.preventDefault();
  const cell = event.target.closest("td, th");
  const next = body.rows[cell.parentNode.sectionRowIndex + step[0]]?.cells[cell.cellIndex + step[1]];
  next?.firstChild.focus();
  next?.firstChild.click();
};

const hardest = tests
  .map(({ name }, number) => ({ name, number, failed: failing(number).length }))
  .filter((test) => test.failed)
  .sort((a, b) => b.failed - a.failed)
  .map(({ name, number, failed }) => {
    const item = make("li", {}, pair("button", name, `${failed} of ${students.length}`, () => showTest(number)));
    item.style.setProperty("--share", `${(100 * failed) / students.length}%`);
    return item;
  });
document.querySelector("#hardest ol").append(...(hardest.length ? hardest : [make("li", {}, "Nobody failed a test.")]));

const scores = rows.map((each) => each.score).filter((score) => score >= 0).sort((a, b) => a - b);
const median = (scores[(scores.length - 1) >> 1] + scores[scores.length >> 1]) / 2;
const unfinished = students.length - scores.length;
document.getElementById("summary").textContent = [
  counted(students.length, "submission"),
  counted(tests.length, "test"),
  scores.length && `median ${Number(median.toFixed(2))} of ${max}`,
  unfinished && `${unfinished} unfinished, with no score`,
].filter(Boolean).join(" · ");
