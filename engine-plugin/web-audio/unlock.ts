const GESTURES = ["pointerdown", "pointerup", "click", "keydown", "touchend"];

/** For each context: whether the game has suspended it. */
const suspendedByGame = new WeakMap<AudioContext, boolean>();

/** A context's state does not say who suspended it, so its own two methods take note. */
function watchGame(context: AudioContext): void {
  if (suspendedByGame.has(context)) return;
  suspendedByGame.set(context, context.state === "suspended" && context.currentTime > 0);
  for (const name of ["suspend", "resume"] as const) {
    const method = context[name].bind(context);
    context[name] = () => {
      suspendedByGame.set(context, name === "suspend");
      return method();
    };
  }
}

/**
 * Resumes a context on any gesture and when the page comes back, unless the game has suspended it. `resume` may never
 * settle, so nothing waits on it.
 */
export function keepUnlocked(context: AudioContext, signal: AbortSignal): () => void {
  const resume = (): void => {
    const isLocked = context.state !== "running" && context.state !== "closed" && !suspendedByGame.get(context);
    if (isLocked) context.resume().catch(() => {});
  };
  const resumeIfShown = (): void => {
    if (!document.hidden) resume();
  };
  watchGame(context);
  for (const gesture of GESTURES) addEventListener(gesture, resume, { capture: true, signal });
  document.addEventListener("visibilitychange", resumeIfShown, { signal });
  return resume;
}

/** By default an iPhone's silent switch mutes Web Audio. A type that the page has chosen is left alone. */
export function claimAudioSession(): void {
  const { audioSession } = navigator as { audioSession?: { type: string } };
  if (audioSession?.type === "auto") audioSession.type = "playback";
}
