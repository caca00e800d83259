// A link to a claim opens the folded code that decides it.
for (const event of ["DOMContentLoaded", "hashchange"]) {
  addEventListener(event, () => {
    const target = location.hash.startsWith("#claim-") && document.getElementById(location.hash.slice(1));
    const code = target && target.closest(".bats-cell")?.querySelector("details");
    if (code) code.open = true;
  });
}
