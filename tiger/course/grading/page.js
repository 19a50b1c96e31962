// Draws the marks. A cell is an index into `texts`: 0 if it passed, and null if it was not judged.
// Everything from the data goes in through `textContent` or an attribute, and so stays text.
"use strict";

const { max, tests, students, texts } = JSON.parse(document.getElementById("data").textContent);
const LOOKS = { passed: "✓", failed: "✗", unjudged: "·" };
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

function show(heading, text, chosen) {
  const isDiff = text.includes("\n  --- expected\n");
  const lines = text.split("\n").map((line) => {
    const className = (isDiff && { "  -": "expected", "  +": "actual" }[line.slice(0, 3)]) || "";
    return make("span", { className, textContent: `${line}\n` });
  });
  document.querySelector("#detail h2").textContent = heading;
  document.querySelector("#detail pre").replaceChildren(...lines);
  document.querySelector(".chosen")?.classList.remove("chosen");
  chosen?.classList.add("chosen");
}

function showMark(student, number, button) {
  const cell = student.cells[number];
  const text = cell === null ? "not judged" : texts[cell] || `passed, and earned ${tests[number].weight}`;
  show(`${student.name}: ${tests[number].name}`, text, button);
}

function showStudent(student) {
  const failures = student.cells.flatMap((c, n) => (c ? [`${tests[n].name}: ${firstLine(c)}`] : []));
  const parts = [student.notes, failures.join("\n")].filter(Boolean);
  const score = student.score ? `${student.score} of ${max}` : "no score";
  show(`${student.name}: ${score}`, parts.join("\n\n") || "passed every test");
}

const failing = (number) => students.filter((student) => student.cells[number]);

function showTest(number) {
  const lines = failing(number).map((each) => `${each.name}: ${firstLine(each.cells[number])}`);
  show(`${tests[number].name}, worth ${tests[number].weight}`, lines.join("\n") || "nobody failed it");
}

function row(student) {
  const cells = student.cells.map((cell, number) => {
    const state = stateOf(cell);
    const title = `${student.name}: ${tests[number].name}: ${state}`;
    const button = make("button", { className: state, title, tabIndex: number ? -1 : 0 }, LOOKS[state]);
    button.onclick = () => showMark(student, number, button);
    return make("td", {}, button);
  });
  const name = pair("button", student.name, student.score || "–", () => showStudent(student));
  return make("tr", {}, make("th", { scope: "row" }, name), ...cells);
}

const headings = tests.map(({ name }, number) =>
  make("th", { scope: "col" }, make("button", { title: name, onclick: () => showTest(number) }, name)),
);
const corner = make("th", {}, pair("div", "Submission", `of ${max}`, null));
document.querySelector("#marks thead").append(make("tr", {}, corner, ...headings));

const rows = students.map((student) => ({ score: Number(student.score || -1), element: row(student) }));
const byScore = document.getElementById("by-score");
byScore.onchange = () => {
  const ordered = byScore.checked ? [...rows].sort((a, b) => b.score - a.score) : rows;
  body.replaceChildren(...ordered.map((each) => each.element));
};
byScore.onchange();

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
  unfinished && `interrupted, with ${unfinished} unfinished`,
].filter(Boolean).join(" · ");
