// Runs Python away from the page, so that nothing which a program does can freeze it.
// The first message brings the downloaded files. Each later one is a request for answers.py.

import { loadPyodide } from "pyodide";
import createPyodideModule from "pyodide/pyodide.asm.mjs";

const MOST_OUTPUT = 250_000; // bytes, in one run
const MOST_MEMORY = 2 ** 30; // bytes
const WASM_PAGE = 65536;

// Python then reports that it is out of memory, long before the browser would close the tab.
const grow = WebAssembly.Memory.prototype.grow;
WebAssembly.Memory.prototype.grow = function (pages) {
  if (this.buffer.byteLength + pages * WASM_PAGE > MOST_MEMORY) throw new RangeError("out of memory");
  return grow.call(this, pages);
};

async function start({ python, library, tiger }) {
  // Pyodide fetches its two files. The page has them already, so they are served from memory.
  self.fetch = async url =>
    String(url).endsWith(".wasm") ? new Response(python, { headers: { "Content-Type": "application/wasm" } }) : new Response(library);
  const lockFileContents = { info: PYODIDE_INFO, packages: {} };
  const pyodide = await loadPyodide({ createPyodideModule, lockFileContents, indexURL: `${location.origin}/` });
  pyodide.unpackArchive(await tiger.arrayBuffer(), "zip", { extractDir: "/tiger" });
  return pyodide.runPython("import sys; sys.path.insert(0, '/tiger'); from answers import answer; answer");
}

let answer, room;

function send(stream, written) {
  if (room < 0) return;
  const bytes = written.toJs().slice(0, room + 1);
  room -= bytes.length;
  postMessage({ stream, bytes, isFlood: room < 0 });
}

onmessage = async ({ data }) => {
  try {
    room = MOST_OUTPUT;
    if (answer) return postMessage({ result: JSON.parse(answer(JSON.stringify(data), send)) });
    answer = await start(data);
    postMessage({ result: null });
  } catch (error) {
    postMessage({ failure: String(error).trim().split("\n").at(-1) });
  }
};
