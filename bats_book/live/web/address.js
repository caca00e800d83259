// A figure's settings in the page's address, as in `?bast.delta=20&bast.seed=3#live-bast`.

/** A control's usual step and its allowed steps may depend on the settings before it. */
export const given = (option, settings) => (typeof option === "function" ? option(settings) : option);

/** The settings in the address, and the keys whose values no control offers. */
export function readAddress(kind, controls) {
  const query = new URLSearchParams(location.search);
  const [settings, refused] = [{}, []];
  for (const [name, control] of Object.entries(controls)) {
    const value = query.get(`${kind}.${name}`);
    const allowed = control.allows?.(value ?? "") ?? given(control.steps, settings).includes(value);
    settings[name] = allowed ? value : given(control.usual, settings);
    if (value !== null && !allowed) refused.push(`${kind}.${name}`);
  }
  return { settings, refused };
}

/** This page's address, with the settings that are not the usual ones. */
export function addressOf(kind, controls, settings) {
  const address = new URL(location.href);
  for (const [name, control] of Object.entries(controls)) {
    if (settings[name] === given(control.usual, settings)) address.searchParams.delete(`${kind}.${name}`);
    else address.searchParams.set(`${kind}.${name}`, settings[name]);
  }
  address.hash = `live-${kind}`;
  return address.href;
}
