// The page's side of its Python, which starts at the first job and takes the jobs in turn.

const WORKER = new URL("worker.mjs", document.currentScript.src);
const SERVE = "To run code here, serve the book: “make serve” or “bats-book serve”.";
export const excuse = location.protocol === "file:" ? SERVE : "";

const jobs = [];
let [worker, ready] = [null, false];

/** End Python and every job. The next job starts it anew. */
export function stop(error = "Stopped.") {
  if (worker) worker.onerror = (event) => event.preventDefault(); // Python may protest as it ends
  worker?.terminate();
  [worker, ready] = [null, false];
  for (const job of jobs.splice(0)) job.resolve({ error });
}

const fail = (cause) => stop(`Python could not go on (${cause}). Press Run to start it again.`);

function receive({ data: { running, text, result, failure } }) {
  if (failure) return fail(failure);
  ready = true;
  if (running) jobs[0].tell("Running as plain Python, a few thousand rounds a second…");
  if (text) jobs[0].print(text);
  if (result) jobs.shift().resolve(result);
}

/** Call `run` of ../cell.py. It resolves to an `answer` or an `error`. */
export function run(call, print, tell) {
  if (excuse) return { error: excuse };
  worker ??= Object.assign(new Worker(WORKER, { type: "module" }), { onmessage: receive, onerror: () => fail("it did not load") });
  tell(ready ? "Waiting for another cell…" : "Starting Python, which is a download of 20 MB…");
  worker.postMessage(call);
  return new Promise((resolve) => jobs.push({ resolve, print, tell }));
}
