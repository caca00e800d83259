// The buttons that move through the rounds.

import { button, html } from "./shapes.js";

/**
 * Each of `steps` stays on show for `pace` milliseconds. A figure that `rewinds` is a film: Play
 * starts it afresh, except after a pause. Any other goes on from where it is, also by single steps.
 */
export function player(steps, { pace, rewinds }, change, ended) {
  let [at, playing, paused, timer] = [0, false, false, 0];
  const go = (index) => change({ rounds: steps[index] }, { playing: true });

  function setPlaying(now) {
    clearTimeout(timer);
    playing = now;
    play.textContent = playing ? "Pause" : "Play";
  }

  function step(by) {
    setPlaying(false);
    if (steps[at + by]) go(at + by);
  }

  const play = button("Play", () => {
    setPlaying(!playing);
    if (playing) go(rewinds && !paused ? 0 : (at + 1) % steps.length);
    paused = !playing;
  }, { class: "main" });
  const buttons = rewinds ? [play] : [button("Back", () => step(-1)), play, button("Next", () => step(1))];

  return {
    element: html("div", { class: "bats-steps" }, buttons),
    show: (settings) => (at = steps.indexOf(settings.rounds)),
    /** The reader has chosen the rounds. */
    interrupt() {
      setPlaying(false);
      paused = false;
    },
    /** The current step is on show. */
    finished() {
      if (playing && at + 1 === steps.length) ended();
      setPlaying(playing && at + 1 < steps.length);
      if (playing) timer = setTimeout(() => go(at + 1), pace);
    },
  };
}
