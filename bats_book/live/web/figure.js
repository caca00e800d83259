// What the figures share: the frame around a picture, and the wiring of its parts.
//
// A figure gives its `title`, a `hint` on what to try, its `controls`, and the `implied` settings that
// have none. `start(engine, settings)` makes its model. `draw(model, settings, width)` gives the picture's
// `shapes` and `height`, and the `pad` that can be drawn on. `report(model, settings)` gives the result's
// `line`, the `statements` that compute it, a `remark`, and maybe a fuller `description` of the picture
// and a long run's `progress`. With a `pace` it can be played: see player.js. One that
// `takesRule` gets a cell, and the `rule` typed there joins its settings: see yours.js.

import { addressKeeper, addressOf, given, openingSettings, readAddress, settle } from "./address.js";
import { library } from "./engine.js";
import { player } from "./player.js";
import { runner } from "./runner.js";
import { button, fill, html, svg } from "./shapes.js";
import { sketchPad } from "./sketch.js";
import { program } from "./words.js";
import { LONGEST } from "./yours.js";

function copyButton(label, content) {
  const copy = button(label, async () => {
    try {
      await navigator.clipboard.writeText(content());
      copy.textContent = "Copied";
    } catch {
      copy.textContent = "The browser refused";
    }
    setTimeout(() => (copy.textContent = label), 1500);
  }, { "aria-live": "polite" });
  return copy;
}

function nearest(steps, value) {
  if (!steps || steps.includes(value)) return value;
  return steps.reduce((a, b) => (Math.abs(b - value) < Math.abs(a - value) ? b : a));
}

/** Put a live figure in the place of the still picture that `root` holds. */
export function mount(root, kind, figure, engine) {
  const { controls } = figure;
  let [settings, latest, rule] = [null, null, null];
  const allRounds = [...controls.rounds.steps];
  const link = () => addressOf(kind, controls, settings);
  const address = addressKeeper(link, followAddress);

  const made = Object.entries(controls).filter(([, control]) => control.make)
    .map(([name, control]) => ({ above: control.above, ...control.make(name, change, kind) }));
  const pad = controls.heights && sketchPad(change);
  const steps = figure.pace && player(controls.rounds.steps, figure, change, address.flush);
  const elements = (keep) => made.filter(keep).map(({ element }) => element);

  const [picture, progress] = [svg("svg", { role: "img" }), html("b", { class: "bats-progress" })];
  const stage = html("div", { class: "bats-stage" }, picture, progress, pad?.element);
  const [output, remark, code] = [html("output"), html("p", { class: "bats-remark" }), html("code")];
  const warning = html("p", { class: "bats-warning", role: "alert" });
  const reset = button("Reset", () => change(keepingDrawing(openingSettings(controls))));

  const still = [...root.childNodes];
  root.replaceChildren(
    html("p", { class: "bats-hint" }, html("strong", {}, html("span", {}, "Live"), " ", figure.title), " ", figure.hint),
    warning,
    html("div", { class: "bats-choices" }, elements((part) => part.above)),
    stage,
    html("div", { class: "bats-sliders" }, steps?.element, elements((part) => !part.above)),
    html("div", { class: "bats-result" }, output, remark),
    html("div", { class: "bats-tools" }, reset, copyButton("Copy link", link), copyButton("Copy Python", () => code.textContent)),
    html("details", {}, html("summary", {}, "Python for this result"), html("pre", { tabindex: 0 }, code)),
    html("details", { class: "bats-still" }, html("summary", {}, "Still picture and data"), still),
  );
  root.classList.add("running");
  fill(root, { role: "group", "aria-label": figure.title });

  function paint(model, shown, finished) {
    latest = [model, shown];
    draw();
    const report = figure.report(model, shown);
    progress.textContent = (!finished && report.progress) || "";
    output.setAttribute("aria-live", finished ? "polite" : "off"); // a screen reader hears only the end
    output.textContent = report.line.text;
    remark.textContent = report.remark;
    code.textContent = program(shown, [...report.statements, `print(f"${report.line.python}")`]);
    picture.setAttribute("aria-label", `${figure.title} ${report.description ?? report.line.text}`);
    root.setAttribute("aria-busy", !finished);
    if (finished && steps) steps.finished();
  }

  function draw() {
    const drawn = figure.draw(...latest, stage.clientWidth || 600);
    picture.setAttribute("viewBox", `0 0 ${stage.clientWidth || 600} ${drawn.height}`);
    picture.replaceChildren(svg("g", {}, drawn.shapes));
    pad?.place(drawn.pad, latest[0].outline);
  }

  function start(wanted) {
    engine.clear();
    latest = null; // its arrays are gone
    return figure.start(engine, wanted);
  }

  function fail(error) {
    root.replaceChildren(html("p", { class: "bats-warning" }, `The live figure has stopped: ${error.message}`), ...still);
    root.classList.remove("running");
    root.removeAttribute("aria-busy");
  }

  const request = runner(start, paint, fail, figure.restarts);

  function show() {
    for (const part of [...made, pad, steps]) part?.show?.(settings);
    root.setAttribute("aria-busy", true);
    request({ ...library.usual, ...given(figure.implied, settings), ...settings, rule });
  }

  /** Take new values. A setting that they reset takes its usual step; one no longer on offer, the nearest. */
  function change(values, { playing = false } = {}) {
    const resets = Object.keys(values).flatMap((name) => controls[name].resets ?? []);
    const asked = { ...settings, ...Object.fromEntries(resets.map((name) => [name, null])), ...values };
    settings = settle(controls, (control, before, name) => nearest(given(control.steps, before), asked[name] ?? given(control.usual, before)));
    if (values.rounds && !playing) steps?.interrupt();
    warning.replaceChildren();
    address.write();
    show();
  }

  /** Settings that neither hold a drawing nor show one inherit the reader's. */
  function keepingDrawing(next) {
    const blank = pad && next.heights === library.drawing && next.problem !== "drawn";
    return blank && settings ? { ...next, heights: settings.heights } : next;
  }

  /** A rule of the reader's, or null, and the rounds that are on offer with it. */
  function admit(next) {
    rule = next;
    controls.rounds.steps.splice(0, Infinity, ...allRounds.filter((rounds) => !rule || rounds <= LONGEST));
  }

  function enter(next) {
    if (next === rule) return;
    admit(next);
    change(rule && settings.runs > 5 ? { runs: "5" } : {});
  }

  function followAddress() {
    admit(null);
    const { settings: asked, refused } = readAddress(kind, controls);
    settings = keepingDrawing(asked);
    if (settings.heights !== asked.heights) address.write();
    warning.textContent = refused.length ? `The address asks for a value that this figure lacks. Ignored: ${refused.join(", ")}.` : "";
    steps?.interrupt();
    show();
  }

  // The theme turns the page on the left and right arrows, which the controls need.
  root.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
  addEventListener("beforeprint", () => root.querySelector(".bats-still")?.toggleAttribute("open", true));
  new ResizeObserver(() => requestAnimationFrame(() => latest && draw())).observe(stage);
  followAddress();
  if (figure.takesRule) globalThis.batsCellUnder?.(root, enter);
}
