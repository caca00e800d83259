// Makes a page's cells editable. `../../builder/editable.py` has marked them, and given their code.

import "prism-code-editor/layout.css";
import { html } from "../web/shapes.js";
import { makeBoard } from "./board.js";
import { makeCell } from "./cell.js";
import "./cells.css";

// As in a notebook, a cell sees the earlier ones, and after them any edit of theirs that has run.
const code = JSON.parse(document.getElementById("bats-code")?.textContent ?? "[]");
code.forEach((cell, place) => {
  const root = document.querySelector(`.cell.tag_bats-${place} .cell_input`)?.closest(".cell");
  if (!root) return;
  const board = root.matches(".tag_board") ? makeBoard(root, cell.source, (square) => start(square)) : null;
  async function run(source, execute, square) {
    const earlier = code.slice(0, place).filter(({ shared }) => shared).flatMap((each) => [each.source, each.edit ?? ""]);
    const result = await (board?.onRun(source, earlier, execute, square) ?? execute([source, earlier]));
    if (result.error === undefined) cell.edit = source === cell.source ? "" : source;
    return result;
  }
  const start = makeCell(root, cell.source, run, () => {
    delete cell.edit;
    board?.onReset();
  });
});

const IMPORTS = "import math\nimport numpy as np\nimport bats_core as bats";
const STARTER = `@bats.policy
def mine(node):
    # A node also has variance, prior, depth, height and children (their largest B).
    return node.mean + 3 * math.sqrt(math.log(node.parent_visits) / node.visits)`;
const POLICIES = `${IMPORTS}
answer = [(name, each._draws()) for name, each in [*globals().items()] if isinstance(each, bats.policies.Policy)]
for name, _ in answer[-1:]:  # most mistakes show in a few rounds
    bats.search(bats.Tree.chain(2), globals()[name], 10)`;
const UNCOMPILED = `import os
import sys

if "numba" not in sys.modules:  # compiled, some distributions draw other numbers
    os.environ["NUMBA_DISABLE_JIT"] = "1"

`;
let entries = 0;

/** A cell under a live figure. `enter` is given the reader's rule, or null when it must go. */
globalThis.batsCellUnder = (figure, enter) => {
  async function run(source, execute) {
    const { answer, error } = await execute([source, [IMPORTS], POLICIES]);
    if (!answer?.length) {
      enter(null);
      return { error, remark: "No function here is marked @bats.policy." };
    }
    const [[name, draws], answers] = [answer.at(-1), new Map()];
    async function ask(question) {
      if (!answers.has(question)) answers.set(question, await execute([source, [IMPORTS], question], () => {}));
      if (!answers.get(question).answer) enter(null);
      return answers.get(question).answer;
    }
    enter({ id: ++entries, imports: draws ? UNCOMPILED + IMPORTS : IMPORTS, source, name, ask });
    return { remark: `${name} has passed a short trial. It now plays in the figure above, for at most 20,000 rounds.` };
  }
  const root = html("div");
  figure.after(html("p", { class: "bats-invitation" }, html("strong", {}, "Enter a rule of your own."), " Change this bound, and press Run: it joins the figure above."), root);
  makeCell(root, STARTER, run, () => enter(null));
};
