const GESTURES = ["pointerdown", "pointerup", "click", "keydown", "touchend"];

/** Resumes a context on any gesture, and when the page comes back. `resume` may never settle, so nothing waits on it. */
export function keepUnlocked(context: BaseAudioContext, signal: AbortSignal): () => void {
  const resume = (): void => {
    if (context instanceof AudioContext && context.state !== "running" && context.state !== "closed")
      context.resume().catch(() => {});
  };
  const resumeIfShown = (): void => {
    if (!document.hidden) resume();
  };
  for (const gesture of GESTURES) addEventListener(gesture, resume, { capture: true, signal });
  document.addEventListener("visibilitychange", resumeIfShown, { signal });
  return resume;
}
