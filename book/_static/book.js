// A link opens the folds around its target.
function reveal(hash) {
  const target = document.getElementById(decodeURIComponent(hash.slice(1)));
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  target?.scrollIntoView();
}

addEventListener("hashchange", () => reveal(location.hash));
addEventListener("DOMContentLoaded", () => reveal(location.hash));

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
