// A board of buttons, for a cell that makes a `duel`. It draws the text of `Duel` in ../../games.py.

import { button, html } from "../web/shapes.js";

// Python keeps the game under the number of its latest turn. After an error or a Stop it has none.
const resume = (turn) => `import sys\nduel = getattr(sys, "duels", {}).pop(${turn}, None)`;
const play = (squares, turn) => `import sys
from bats_book.games import ConnectFour, Duel
answer = None
if isinstance(globals().get("duel"), Duel):
    for row, column in ${JSON.stringify(squares)}:
        duel.play(column if isinstance(duel.planner.state, ConnectFour) else (row, column))
    sys.duels, answer = {${turn}: duel}, repr(duel)`;
const SQUARE = /([XO]?)\.? ?(\d*) ?\(?([^)]*)/; // its mark, its rounds and its proof
const CAUSE = /^(?!Traceback)\S.{0,300}/m; // the line that names an error
const unseen = (words) => html("span", { class: "visually-hidden" }, words);
let turns = 0;

/** Put a board above a cell. `run(square)` must run the cell, and so call the `onRun` that is returned. */
export function makeBoard(root, original, run) {
  const [grid, news] = [html("div", { role: "group", "aria-label": "The board" }), html("p", { role: "status" })];
  const say = (words) => news.replaceChildren(words);
  let game, rows;

  function show(source, squares, turn, text) {
    const lines = text.trim().split("\n");
    rows = lines.filter((line) => line.includes(" | ")).map((line) => line.split(" | "));
    game = { source, squares, turn, news: lines.at(-1) };
    const parts = rows.flat().map((square) => square.trim().match(SQUARE).slice(1));
    const most = Math.max(1, ...parts.map(([, rounds]) => rounds));
    if (grid.children.length !== parts.length) grid.replaceChildren(...parts.map(() => button("")));
    grid.style.setProperty("--columns", rows.length);
    parts.forEach(([mark, rounds, proof], k) => {
      const [each, square] = [grid.children[k], [Math.floor(k / rows.length), k % rows.length]];
      const count = html("span", {}, rounds, unseen(rounds && " rounds "));
      each.replaceChildren(unseen(`Row ${square[0]}, column ${square[1]}: ${mark ? "" : "empty "}`), html("b", {}, mark), count, html("i", {}, proof));
      each.style.setProperty("--share", rounds / most);
      each.classList.toggle("chosen", Boolean(mark && rounds));
      each.onclick = ({ detail }) => detail < 2 && click(square, mark); // a double click is one move
    });
    say(game.news);
  }

  function click(square, mark) {
    if (!game.news.endsWith("Your move.")) say(`This game is over. ${game.news}`);
    else if (mark) say("That square is taken. Choose an empty one.");
    else run(square);
  }

  async function onRun(source, earlier, execute, square) {
    const goesOn = square && source === game.source;
    const [squares, turn] = [goesOn ? [...game.squares, square] : [], ++turns];
    const doing = goesOn ? `You take row ${square[0]}, column ${square[1]}.` : "A new game begins.";
    say(`${doing} ${turn === 1 ? "Python must start first, which takes a moment…" : "The search is thinking…"}`);
    let result = goesOn ? await execute([resume(game.turn), [], play([square], turn)]) : { answer: null };
    if (result.answer === null) result = await execute([source, earlier, play(squares, turn)], goesOn ? () => {} : undefined);
    if (result.answer) show(source, squares, turn, result.answer);
    else if (result.error !== "") say(result.error?.match(CAUSE)?.[0] ?? "The cell makes no game. It needs a line “duel = Duel(…)”.");
    return { ...result, remark: "" };
  }

  grid.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -rows.length, ArrowDown: rows.length }[event.key];
    if (!step || event.altKey) return;
    grid.children[[...grid.children].indexOf(event.target) + step]?.focus();
    event.preventDefault();
    event.stopPropagation(); // the theme would turn the page
  });
  const onReset = () => show(original, [], 0, root.querySelector(".cell_output pre")?.textContent ?? "");
  root.before(html("div", { class: "bats-board" }, grid, html("div", {}, news, html("div", { class: "bats-run" }, button("New game", () => run())))));
  onReset();
  return { onRun, onReset };
}
