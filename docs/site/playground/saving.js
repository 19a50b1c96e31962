// Where a piece of work is kept: in a link, and in the browser's storage. It is `{ text, input, dialect }`.

const PREFIX = "tiger-draft-1:"; // 1 is the version of the format, as it is in a link

function encoded(text) {
  const bytes = Array.from(new TextEncoder().encode(text), byte => String.fromCharCode(byte));
  return btoa(bytes.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function decoded(text) {
  const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), each => each.charCodeAt(0));
  return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
}

export function linkTo({ text, input, dialect }) {
  const code = encoded(text);
  return `#${new URLSearchParams({ v: 1, dialect, size: code.length, input: encoded(input), code })}`;
}

// Null if the address holds no program. It throws if it holds a damaged one.
export function workInLink(hash) {
  const fields = new URLSearchParams(hash.slice(1)), dialect = fields.get("dialect") ?? DIALECTS[0];
  if (fields.has("size") && Number(fields.get("size")) !== fields.get("code")?.length) throw new Error("cut short");
  if (!fields.has("code")) return null;
  if ((fields.get("v") ?? "1") !== "1" || !DIALECTS.includes(dialect)) throw new Error("unknown link");
  return { text: decoded(fields.get("code")), input: decoded(fields.get("input") ?? ""), dialect };
}

// A browser may refuse storage, and it may hold anything.
function read(storage, key) {
  try {
    const work = JSON.parse(window[storage].getItem(key));
    return [work.text, work.input, work.dialect].every(each => typeof each === "string") ? work : null;
  } catch {
    return null;
  }
}

function write(storage, key, work) {
  try {
    window[storage].setItem(key, JSON.stringify(work));
    return true;
  } catch {
    return false;
  }
}

// Every program that has been edited here, the latest first. Opening another never overwrites one.
export function drafts() {
  try {
    const keys = Object.keys(localStorage).filter(key => key.startsWith(PREFIX));
    return keys.map(key => read("localStorage", key)).filter(Boolean).sort((a, b) => b.time - a.time);
  } catch {
    return [];
  }
}

// What this tab showed before it was reloaded.
export const lastShown = () => read("sessionStorage", PREFIX);
export const rememberShown = work => write("sessionStorage", PREFIX, work);

// Gives the draft, or null if it could not be stored. If another tab has changed the one that it came from, both are kept.
export function save(work, before) {
  const isOurs = before.key && read("localStorage", before.key)?.time === before.time, time = Date.now();
  const draft = { ...work, time, key: isOurs ? before.key : `${PREFIX}${time}-${Math.random()}` };
  rememberShown(draft);
  return write("localStorage", draft.key, draft) ? draft : null;
}
