/* global DOCUMENTATION_OPTIONS */

// A link opens the folds around its target.
function reveal() {
  const target = document.getElementById(location.hash.slice(1));
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  if (target?.closest("details")) target.scrollIntoView({ behavior: "instant" });
}

// Labels of the theme and of MyST-NB that hide a control's visible words, and roles that are wrong.
function mendLabels() {
  for (const control of document.querySelectorAll("details.hide > summary, .search-button-field")) {
    control.removeAttribute("aria-label");
  }
  for (const button of document.querySelectorAll(".theme-switch-button")) {
    button.setAttribute("aria-label", "Colour mode: light, dark or system settings");
  }
  for (const entry of document.querySelectorAll(".citation-list > .citation")) {
    entry.setAttribute("role", "listitem");
  }
  const sidebar = document.querySelector(".bd-sidebar-primary");
  sidebar?.setAttribute("role", "complementary");
  sidebar?.setAttribute("aria-label", "Book");
}

// A page opened from a disk may not fetch another, which is how search makes its excerpts.
function searchWithoutExcerpts() {
  const results = document.getElementById("search-results");
  if (!results || location.protocol !== "file:") return;
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
  const note = document.createElement("p");
  note.textContent = "To see an excerpt with each result, open the book with “bats-book serve”.";
  results.before(note);
}

// Each line of code gets a box, so that one that wraps goes on to the right of its own indentation.
function indentWrappedCode() {
  for (const block of document.querySelectorAll("div.highlight pre")) {
    const lines = [document.createElement("span")];
    for (const node of [...block.childNodes]) {
      for (const part of node instanceof Text ? node.data.split(/(?<=\n)/) : [node]) {
        lines.at(-1).append(part);
        if ((part.textContent ?? part).endsWith("\n")) lines.push(document.createElement("span"));
      }
    }
    for (const line of lines) {
      line.className = "bats-line";
      line.style.setProperty("--hang", `${line.textContent.search(/[^ ]|$/) + 2}ch`);
    }
    block.replaceChildren(...lines);
  }
}

// No line may begin with the punctuation after a formula, or with the mark after a sentence.
function keepTogether() {
  for (const formula of document.querySelectorAll("span.math")) {
    const next = formula.nextSibling;
    const [punctuation] = next?.data?.match(/^[.,;:?)]+/) ?? [];
    if (!punctuation) continue;
    const both = Object.assign(document.createElement("span"), { className: "bats-together" });
    formula.replaceWith(both);
    both.append(formula, punctuation);
    next.deleteData(0, punctuation.length);
  }
  for (const { previousSibling: before } of document.querySelectorAll(".bats-mark")) {
    if (before instanceof Text) before.data = before.data.replace(/\s+$/, "\u00a0");
  }
}

addEventListener("hashchange", reveal);
for (const step of [reveal, mendLabels, searchWithoutExcerpts, indentWrappedCode, keepTogether]) {
  document.addEventListener("DOMContentLoaded", step);
}

// A displayed formula that is too wide shrinks to fit. Past this limit it scrolls instead.
const SMALLEST_FORMULA = 0.55;

function fitFormula(box) {
  box.style.fontSize = "";
  const usual = parseFloat(getComputedStyle(box).fontSize);
  let scale = 1;
  while (box.scrollWidth > box.clientWidth && scale > SMALLEST_FORMULA) {
    scale = Math.max(SMALLEST_FORMULA, scale * Math.min(0.98, box.clientWidth / box.scrollWidth));
    box.style.fontSize = `${usual * scale}px`;
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const fitAll = () => document.querySelectorAll("div.math").forEach(fitFormula);
  fitAll();
  addEventListener("resize", fitAll);
  addEventListener("toggle", fitAll, true);
});
