/* global DOCUMENTATION_OPTIONS, Scorer, Search */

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

// What an excerpt is cut from: a term's definition, or the prose of a section or a page.
function prose(html, anchor) {
  const page = new DOMParser().parseFromString(html, "text/html");
  const part = page.getElementById(anchor.slice(1)) ?? page.querySelector("article");
  const parts = part.matches("dt") ? [part, part.nextElementSibling] : [part];
  const other = "pre, script, style, summary, dt.sig, .headerlink, .bats-buttons, .bats-downloads, .bats-mark";
  for (const each of page.querySelectorAll(other)) each.remove();
  for (const formula of page.querySelectorAll(".math")) {
    const tex = formula.textContent.trim().slice(2, -2);
    formula.replaceWith(/[\\_^{]/.test(tex) ? "[formula]" : tex);
  }
  return parts.map((each) => each.textContent).join(": ").replace(/\s+/g, " ");
}

// Search shows prose, and ranks the library's names below the pages that have the word in a heading.
function mendSearch() {
  if (!document.getElementById("search-results")) return;
  Search.htmlToText = prose;
  Object.assign(Scorer, { objPartialMatch: 1, objPrio: {} });
}

// From a disk, a browser shows a notebook as text, and may not fetch it. It may load a script, so
// the build puts one beside the notebook, which sends this event with the notebook's text.
function downloadFromDisk(event) {
  const link = event.target.closest("a.download:is([href$='.ipynb'], [href$='.json'])");
  if (!link || location.protocol !== "file:") return;
  event.preventDefault();
  const script = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
  script.addEventListener("bats-file", ({ detail }) => {
    const href = URL.createObjectURL(new Blob([detail], { type: "application/octet-stream" }));
    const download = decodeURIComponent(link.href.split("/").at(-1));
    Object.assign(document.createElement("a"), { href, download }).click();
  });
  document.head.append(script);
}

// On a phone, a list of contents is a dialog, which would go on covering the place that it led to.
function closeDrawer(event) {
  event.target.closest("a[href]")?.closest("dialog")?.close();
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
addEventListener("click", downloadFromDisk);
addEventListener("click", closeDrawer);
for (const step of [reveal, mendLabels, searchWithoutExcerpts, mendSearch, indentWrappedCode, keepTogether]) {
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
