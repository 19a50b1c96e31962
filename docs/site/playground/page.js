// The playground's controls. A program and its output only ever reach the document as text nodes.

import { Editor } from "./editor.js";
import { Python, Stopped, download } from "./python.js";
import { drafts, lastShown, linkTo, rememberShown, save, workInLink } from "./saving.js";

const RUN_SECONDS = 120, REMINDER_SECONDS = 3, TOOL_SECONDS = 30;
const MOST_DRAFTS_LISTED = 50;

const byId = id => document.getElementById(id);
const say = text => (byId("status").textContent = text);

// One worker runs programs, and is thrown away by Stop. The other serves the editor meanwhile.

const workers = download(share => (byId("progress").value = share * 0.9)).then(async files => {
  const runner = new Python(files), helper = new Python(files);
  await runner.start();
  return { runner, helper };
});

workers.then(
  () => {
    byId("loading").hidden = true;
    editor.check();
  },
  error => (byId("loading").textContent = `Python did not load (${error.message}). Your text is kept; reload the page to try again.`),
);

function currentWork(text = editor.text) {
  return { text: text.toWellFormed(), input: byId("input").value.toWellFormed(), dialect: byId("dialect").value };
}

async function ask(request, text) {
  const work = currentWork(text?.toString());
  try {
    const { helper } = await workers;
    await helper.queue; // so that a request which has been overtaken is never sent
    return text && text !== editor.view.state.doc ? null : await helper.ask({ ...work, ...request }, TOOL_SECONDS);
  } catch (error) {
    say(`The program could not be analysed: ${error.message}.`);
    return undefined;
  }
}

// The program

let shown = {}; // the work as it was last opened or saved

function open(work) {
  shown = work;
  rememberShown(work);
  editor.open(work.text);
  byId("input").value = work.input;
  byId("dialect").value = DIALECTS.includes(work.dialect) ? work.dialect : DIALECTS[0];
  byId("problems").replaceChildren();
  stop("another program was opened");
  byId("output").replaceChildren();
  showStages(false);
}

function forgetLink() {
  if (location.hash) history.replaceState(null, "", location.pathname + location.search);
}

// Typing over most of a program starts another, and the first stays in the list.
function onEdit({ isTypedOver = false } = {}) {
  const saved = save(currentWork(), isTypedOver ? {} : shown);
  if (saved) shown = saved;
  else say("This browser does not let the page save your work. Use Copy link to keep it.");
  forgetLink();
}

function onCheck({ problems, dialect }) {
  byId("overruled").textContent = dialect === byId("dialect").value ? "" : `The program's comment chooses ${dialect}.`;
  byId("problems").replaceChildren(...problems.map(({ from, severity, message }) =>
    Object.assign(document.createElement("button"), { className: severity, textContent: message, onclick: () => editor.goTo(from) })));
}

const editor = new Editor(byId("editor"), { ask, onEdit, onCheck, say });

function openLink() {
  try {
    const work = workInLink(location.hash);
    if (work) open(work);
    return Boolean(work);
  } catch {
    say("The link is damaged, or was made by a later playground, so its program could not be opened.");
    return false;
  }
}

let listed = [];

function listPrograms() {
  const own = drafts().slice(0, MOST_DRAFTS_LISTED);
  const group = (label, names) => {
    const made = Object.assign(document.createElement("optgroup"), { label });
    made.append(...names.map(name => new Option(name)));
    return names.length ? made : "";
  };
  const title = ({ time, text }) => `${new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" })} ${text.replace(/\s+/g, " ").slice(0, 40)}`;
  listed = [null, { text: "", input: "", dialect: DIALECTS[0] }, ...own, ...EXAMPLES];
  byId("programs").replaceChildren(new Option("Choose a program"), new Option("A new program"), group("Your programs", own.map(title)), group("Examples", EXAMPLES.map(each => each.name)));
}

// Running

let running = null; // if a program is, the way to stop it

function stop(why) {
  running?.(why);
}

// The output is added to the page ten times a second, however fast it comes.
function outputWriter() {
  const output = byId("output"), decoders = [1, 2].map(() => new TextDecoder("utf-8", { ignoreBOM: true }));
  let waiting = [];
  const add = (stream, text) => (waiting.at(-1)?.stream === stream ? (waiting.at(-1).text += text) : waiting.push({ stream, text }));
  const flush = () => {
    if (!waiting.length) return;
    const isAtTheEnd = output.scrollTop + output.clientHeight >= output.scrollHeight - 4;
    for (const { stream, text } of waiting) output.append(Object.assign(document.createElement("span"), { className: stream === 1 ? "out" : "err", textContent: text }));
    if (isAtTheEnd && output.querySelector(".out")) output.scrollTop = output.scrollHeight;
    waiting = [];
  };
  const timer = setInterval(flush, 100);
  output.replaceChildren();
  return {
    write: (stream, bytes) => add(stream, decoders[stream - 1].decode(bytes, { stream: true })),
    close() {
      clearInterval(timer);
      decoders.map(each => each.decode()).forEach((rest, n) => rest && add(n + 1, rest));
      flush();
    },
  };
}

async function run() {
  stop("it was run again");
  showStages(false);
  const request = { ...currentWork(), kind: "run" }, writer = outputWriter();
  let runner, reminder, isOver = false;
  const finish = message => {
    if (isOver) return;
    [isOver, running] = [true, null];
    clearTimeout(reminder);
    writer.close();
    if (document.activeElement === byId("stop")) byId("run").focus();
    byId("stop").disabled = true;
    say(message);
  };
  running = why => {
    finish(`The program was stopped, because ${why}.`);
    runner?.stop(new Stopped(why));
    runner?.start().catch(() => {}); // so that the next run need not wait; that one reports a failure
  };
  byId("stop").disabled = false;
  byId("output").scrollIntoView({ block: "nearest" });
  say(byId("loading").hidden ? "Running…" : "The program will run when Python has loaded.");
  try {
    ({ runner } = await workers);
    await runner.start();
    if (isOver) return;
    say("Running…");
    reminder = setTimeout(say, REMINDER_SECONDS * 1000, "Still running. It may be in an endless loop, or just slow here. Stop ends it. If a loop's body has several expressions, check that they are in parentheses.");
    const ending = await runner.ask(request, RUN_SECONDS, ({ stream, bytes, isFlood }) => {
      writer.write(stream, bytes);
      if (isFlood) stop("it printed more than this page can show");
    });
    finish(ending);
  } catch (error) {
    if (!runner) finish("The program cannot run, because Python did not load.");
    else if (error instanceof Stopped) finish(`The program was stopped, because ${error.message}.`);
    else finish(`The program is too much for this browser: ${error.message}.`);
  }
}

// The other tools

async function format() {
  const text = editor.text, formatted = await ask({ kind: "format" });
  if (formatted === null) say("A program with a syntax error cannot be formatted.");
  else if (formatted !== undefined && formatted !== text && editor.text === text) editor.reformat(formatted);
}

let openPanes = "#ast"; // the explorer keeps them in its own address

async function showStages(isShown) {
  const frame = byId("explorer").firstChild;
  if (frame) {
    openPanes = frame.contentWindow.location.hash || openPanes;
    URL.revokeObjectURL(frame.src.split("#")[0]);
  }
  byId("stages").setAttribute("aria-pressed", isShown);
  byId("explorer").replaceChildren();
  [byId("explorer").hidden, byId("bench").hidden] = [true, false];
  if (!isShown) return;
  say("Working out the stages…");
  const page = await ask({ kind: "explore" });
  if (byId("stages").getAttribute("aria-pressed") !== "true") return;
  if (!page) return showStages(false);
  const src = URL.createObjectURL(new Blob([page], { type: "text/html" })) + openPanes;
  byId("explorer").replaceChildren(Object.assign(document.createElement("iframe"), { src, title: "The compiler's stages" }));
  [byId("explorer").hidden, byId("bench").hidden] = [false, true];
  say("Press Stages again to go back to the editor.");
}

async function share() {
  history.replaceState(null, "", linkTo(currentWork()));
  try {
    await navigator.clipboard.writeText(location.href);
    say("The link is copied. It holds the program and its input.");
  } catch {
    say("The link is in the address bar. It holds the program and its input.");
  }
}

byId("run").onclick = run;
byId("stop").onclick = () => stop("you pressed Stop");
byId("format").onclick = format;
byId("share").onclick = share;
byId("stages").onclick = () => showStages(byId("stages").getAttribute("aria-pressed") !== "true");
byId("input").oninput = onEdit;
byId("dialect").append(...DIALECTS.map(name => new Option(name)));
byId("dialect").onchange = () => {
  onEdit();
  editor.check();
  showStages(false);
};
// The list is left alone while it has the focus, so that the arrow keys can go through it.
byId("programs").onfocus = listPrograms;
byId("programs").onchange = () => {
  const work = listed[byId("programs").selectedIndex];
  if (!work) return;
  forgetLink();
  open(work);
  say("");
};
addEventListener("hashchange", () => (say(""), openLink()));
addEventListener("keydown", event => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run();
  else if (event.code === "KeyF" && event.altKey && event.shiftKey) format();
  else return;
  event.preventDefault();
});

listPrograms();
// After a quick reload, the address may still hold the link from before the last edit.
const reloaded = performance.getEntriesByType("navigation")[0]?.type === "reload" && lastShown();
if (reloaded || !openLink()) open(lastShown() ?? drafts()[0] ?? EXAMPLES[0]);
