// One cell: an editor, its buttons and its output.

import { createEditor } from "prism-code-editor";
import { defaultKeymap, editHistory, editorCommands, setIgnoreTab } from "prism-code-editor/commands";
import "prism-code-editor/languages/python";
import "prism-code-editor/prism/languages/python";
import { insertText } from "prism-code-editor/utils";
import { button, fill, html } from "../web/shapes.js";
import * as python from "./python.js";

/** The browser's storage. Where that is refused, edits last as long as the page. */
function stored(action) {
  try {
    return action(localStorage);
  } catch {
    return null;
  }
}

const originals = [];

/** Returns `run(move)`, which calls `onRun(source, execute, move)`. `execute` takes what `run` of ../cell.py does. */
export function makeCell(root, original, onRun, onReset) {
  const count = originals.push(original);
  const key = JSON.stringify([location.pathname, original, originals.filter((each) => each === original).length]);
  const [output, status] = [html("output", {}, python.excuse), html("span", { role: "status" })];
  const [start, stop] = [button("Run", () => run()), button("Stop", () => python.stop())];
  const hint = html("small", { id: `bats-keys-${count}` }, "Shift+Enter runs. Esc, then Tab, leaves the editor.");
  const silence = root.matches(".tag_starter") ? "The check did not run. Is its line gone, or indented?" : "Done. It printed nothing.";
  let [jobs, running, lastRun] = [0, false, original]; // a figure may give its cell more jobs after a Run

  function busy(change) {
    jobs += change;
    if (!jobs && document.activeElement === stop) start.focus();
    stop.hidden = !jobs;
    root.setAttribute("aria-busy", jobs > 0);
    if (!jobs) status.textContent = editor.value === lastRun ? "" : "Edited, and not yet run.";
  }

  async function execute(call, print = (text) => output.append(text)) {
    busy(1);
    const result = await python.run(call, print, (words) => status.replaceChildren(html("progress", { "aria-hidden": true }), words));
    if (result.error) output.append(html("span", { class: "bats-error" }, result.error.slice(0, 5000)));
    output.scrollTop = output.scrollHeight;
    output.tabIndex = output.scrollTop ? 0 : -1;
    busy(-1);
    return result;
  }

  async function run(move) {
    if (running) return;
    [running, lastRun] = [true, editor.value];
    output.replaceChildren();
    root.classList.add("ran");
    const { error, remark } = await onRun(editor.value, execute, move);
    running = false;
    if (error === undefined && (remark || !output.textContent)) output.append(remark ?? silence);
    output.dataset.verdict = output.textContent.match(/^(Right|Not yet)\b/m)?.[0] ?? "";
  }

  function reset({ target }) {
    if (running) python.stop("");
    lastRun = original;
    insertText(editor, original, 0, editor.value.length, 0); // as if typed, so it can be undone
    target.focus();
    output.replaceChildren(python.excuse);
    root.classList.remove("ran");
    onReset();
  }

  const runs = () => Boolean(run());
  const keys = { ...defaultKeymap, "Shift+Enter": runs, "Mod+Enter": runs, Escape: () => setIgnoreTab(true) };
  delete keys["8+Enter"]; // its own name for Shift+Enter
  const value = stored((storage) => storage.getItem(key)) ?? original;
  const editor = createEditor(null, { language: "python", value, tabSize: 4, wordWrap: true }, editorCommands(keys, []), editHistory());
  editor.on("update", (text) => {
    stored((storage) => (text === original ? storage.removeItem(key) : storage.setItem(key, text)));
    delete output.dataset.verdict;
    busy(0);
  });
  const { textarea } = editor;
  fill(textarea, { "aria-label": `Python code, cell ${count}`, "aria-describedby": hint.id });
  // Tab indents only once the reader has begun to edit, so a keyboard can pass through.
  for (const type of ["focus", "click", "input"]) textarea.addEventListener(type, () => setIgnoreTab(type === "focus"));
  textarea.addEventListener("focus", () => root.classList.add("begun")); // for good, so that nothing moves under a finger
  root.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation()); // the theme would turn the page

  root.classList.add("bats-cell");
  root.prepend(editor.container, html("div", { class: "bats-run" }, start, stop, button("Reset", reset), status, hint), output);
  busy(0);
  return run;
}
