// A figure's settings in the page's address, as in `?bast.delta=20&bast.seed=3#live-bast`.
//
// A key that an address leaves out has its `usual` step. That can never change, or a shared link
// would give another run. Only an address with none of the figure's keys gets the `opening` steps.

/** A control's usual step and its allowed steps may depend on the settings before it. */
export const given = (option, settings) => (typeof option === "function" ? option(settings) : option);

/** Settings from `stepOf(control, before, name)`, where `before` holds those of the earlier controls. */
export const settle = (controls, stepOf) =>
  Object.entries(controls).reduce((before, [name, control]) => ({ ...before, [name]: stepOf(control, before, name) }), {});

export const openingSettings = (controls) => settle(controls, (control, before) => control.opening ?? given(control.usual, before));

/** The settings in the address, and the keys whose values no control offers. */
export function readAddress(kind, controls) {
  const [query, refused] = [new URLSearchParams(location.search), []];
  const settings = settle(controls, (control, before, name) => {
    const value = query.get(`${kind}.${name}`);
    if (control.allows?.(value ?? "") ?? given(control.steps, before).includes(value)) return value;
    if (value !== null) refused.push(`${kind}.${name}`);
    return given(control.usual, before);
  });
  const bare = !Object.keys(controls).some((name) => query.has(`${kind}.${name}`));
  return { settings: bare ? openingSettings(controls) : settings, refused };
}

/** This page's address, with the keys that it takes to give some settings. */
export function addressOf(kind, controls, settings) {
  const address = new URL(location.href);
  const bare = Object.entries(openingSettings(controls)).every(([name, step]) => settings[name] === step);
  for (const [name, control] of Object.entries(controls)) {
    const implied = !control.opening && settings[name] === given(control.usual, settings);
    if (bare || implied) address.searchParams.delete(`${kind}.${name}`);
    else address.searchParams.set(`${kind}.${name}`, settings[name]);
  }
  address.hash = `live-${kind}`;
  return address.href;
}

// Safari allows 100 writes in 30 seconds. We earn one in each PERIOD, in milliseconds, and may be a
// BURST of them in debt. The end of a gesture may go further, to the LIMIT: so at most 91 in all.
const [PERIOD, BURST, LIMIT] = [500, 10, 30];

/** Keeps the page at the address `wanted()`. Calls `moved` when Back or Forward brings another query. */
export function addressKeeper(wanted, moved) {
  let [query, paidAt, timer] = [location.search, 0, null];

  function write(debt = BURST) {
    clearTimeout(timer);
    const wait = paidAt - debt * PERIOD - performance.now();
    timer = wait > 0 ? setTimeout(write, wait, debt) : null;
    if (wait > 0) return;
    history.replaceState(null, "", wanted());
    [query, paidAt] = [location.search, Math.max(paidAt, performance.now()) + PERIOD];
  }

  const flush = () => timer !== null && write(LIMIT);
  // A radio button changes only after its click, hence the timer.
  for (const end of ["pointerup", "pointercancel", "keyup", "click"]) addEventListener(end, () => setTimeout(flush));
  addEventListener("popstate", () => {
    if (location.search === query) return; // a link within the page
    clearTimeout(timer);
    [query, timer] = [location.search, null];
    moved();
  });
  return { write, flush };
}
