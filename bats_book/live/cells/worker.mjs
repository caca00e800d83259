// The page's Python. It has a thread to itself, so the page can end it at any time. See ../cell.py.

import { loadPyodide } from "./pyodide.mjs";

const [HEAD, TAIL] = [8000, 2000]; // the characters that are kept from the two ends of a flood
let [room, tail, cut] = [HEAD, "", false];

const decoder = new TextDecoder();
function write(bytes) {
  const text = decoder.decode(bytes, { stream: true });
  if (room) postMessage({ text: text.slice(0, room) });
  tail += text.slice(room);
  room = Math.max(0, room - text.length);
  if (tail.length > TAIL && !cut) postMessage({ text: "\n[Too much output: the middle is cut.]\n" });
  [cut, tail] = [cut || tail.length > TAIL, tail.slice(-TAIL)];
  return bytes.length;
}

async function fetched(name) {
  const response = await fetch(name);
  if (!response.ok) throw new Error(`${name}: ${response.status}`);
  return response;
}

async function start() {
  const names = await (await fetched("archives.json")).json();
  const archives = names.map(async (name) => (await fetched(name)).arrayBuffer());
  const [python, ...files] = await Promise.all([loadPyodide({ env: { TQDM_DISABLE: "1" } }), ...archives]);
  const extractDir = python.runPython("import site; site.getsitepackages()[0]");
  for (const file of files) python.unpackArchive(file, "zip", { extractDir });
  python.runPython("import tqdm; tqdm.tqdm.monitor_interval = 0"); // it would want a thread
  python.setStdin({ error: true });
  python.setStdout({ write });
  python.setStderr({ write });
  return python;
}

const started = start();

onmessage = async ({ data }) => {
  try {
    const python = await started;
    postMessage({ running: true });
    [room, tail, cut] = [HEAD, "", false];
    const result = python.pyimport("bats_book.live.cell").run(...data);
    postMessage({ text: tail, result: JSON.parse(result) });
  } catch (error) {
    postMessage({ failure: error.message });
  }
};
