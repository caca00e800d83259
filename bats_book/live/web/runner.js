// Keeps a model up to date with the settings, in slices short enough to leave the page responsive.

const SLICE = 10; // milliseconds of work between two chances for input
const FIRST = 30; // a run that takes longer is shown unfinished
const LATER = 120; // and again this often

/** Let the browser in, without the delay of a timer. */
function breathe() {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

/**
 * `start(settings)` makes a model, which has `rounds` and `advance(last)`, and may have to wait for `yours`.
 * `paint(model, settings, finished)` shows it. The function returned asks for new settings.
 * A model is kept when only more rounds are wanted, unless it `restarts`.
 */
export function runner(start, paint, fail, restarts) {
  let [wanted, busy, model, modelKey] = [null, false, null, null];

  async function run(settings) {
    wanted = null;
    const [last, key] = [Number(settings.rounds), JSON.stringify(restarts ? settings : { ...settings, rounds: null })];
    let due = performance.now() + FIRST;
    if (key !== modelKey || model.rounds > last) [model, modelKey] = [start(settings), key];
    // A run is shown once before it gives way, or a dragged slider would show nothing.
    for (let shown = false; !(shown && wanted); await breathe()) {
      if (model.yours?.waiting) {
        await model.yours.waiting;
        if (wanted) return; // as when the rule has failed
      }
      const pause = performance.now() + SLICE;
      while (model.rounds < last && !model.yours?.waiting) {
        model.advance(last);
        if (performance.now() >= pause) break;
      }
      if (model.rounds === last) return paint(model, settings, !wanted);
      if (performance.now() >= due || model.yours?.waiting) {
        paint(model, settings, false);
        [shown, due] = [true, performance.now() + LATER];
      }
    }
  }

  return async (settings) => {
    wanted = settings;
    if (busy) return;
    busy = true;
    try {
      while (wanted) await run(wanted);
    } catch (error) {
      fail(error);
    }
    busy = false;
  };
}
