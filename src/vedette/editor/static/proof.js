/** The proof that follows an estimate: starting it, showing its progress, and cancelling it. */

import { Refusal, call } from "./api.js";
import { byId } from "./dom.js";
import { complain, keep } from "./files.js";
import { committed } from "./history.js";
import { progressSince } from "./progress.js";
import { on, state, tell } from "./state.js";

/** How many times as long the next try at a proof may take. */
const LONGER = 4;

/** @type {{ began: number } | null} */
let running = null;
let isCancelled = false;
/** The time limit that is being tried, if it is not the usual one. @type {number | undefined} */
let wantedSeconds;
/** That of the proof that is shown. @type {number | undefined} */
let seconds;

/** With these, the audit and the report are of the very plan that the page shows. */
export const proofOptions = () => ({ seconds });

const isWanted = () =>
  state.answer && !isCancelled && (state.standing === "estimate" || wantedSeconds !== seconds);

/** Other slow work cancels it, and it starts again after that. */
export async function prove() {
  const edition = state.edition;
  await keep();
  if (edition !== state.edition || state.isBusy || !isWanted()) return;
  const mine = (running = { began: performance.now() });
  const options = { seconds: wantedSeconds };
  paint();
  try {
    const proven = await call("task", { kind: "prove", content: committed(), options });
    // A cancellation that was meant for earlier work may have overtaken this.
    if (proven.cancelled && running === mine) return await prove();
    if (proven.cancelled || edition !== state.edition) return;
    seconds = options.seconds;
    Object.assign(state, { answer: proven, standing: "proven" });
  } catch (error) {
    if (!(error instanceof Refusal) || error.kind) throw error;
    if (edition !== state.edition) return;
    state.remarks = [
      { text: error.message, level: "error", things: [], sensors: [], places: [] },
      ...state.remarks,
    ];
  } finally {
    if (running === mine) running = null;
    paint();
  }
  tell("answer", "views");
}

function paint() {
  const canGoOn = state.standing === "proven" && state.answer?.ending === "cut short";
  byId("proving").hidden = !running;
  byId("prove").hidden = Boolean(running) || !(isCancelled || canGoOn);
  byId("prove").textContent = state.standing === "proven" ? "Prove for longer" : "Prove it";
  if (running) byId("proving-words").textContent = progressSince(running.began, "proving the plan");
}

byId("stop-proving").addEventListener("click", () => {
  [running, isCancelled] = [null, true];
  paint();
  byId("prove").focus();
  call("cancel").catch(complain);
});
byId("prove").addEventListener("click", () => {
  isCancelled = false;
  if (state.standing === "proven")
    wantedSeconds = LONGER * (seconds ?? state.answer?.usualSeconds ?? 0);
  prove().catch(complain);
});

setInterval(() => running && paint(), 500);
on(["idle"], () => prove().catch(complain));
on(["committed", "sources"], () => {
  [running, isCancelled, seconds, wantedSeconds] = [null, false, undefined, undefined];
  queueMicrotask(paint); // By then the figure is marked as stale.
});
