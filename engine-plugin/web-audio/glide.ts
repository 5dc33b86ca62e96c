/** The time constant of a glide. */
const GLIDE_SECONDS = 0.012;
/** How far ahead a glide is timed, so that it has not begun when the audio thread learns of it. */
const LEAD_SECONDS = 0.04;
const targets = new WeakMap<AudioParam, number>();

/**
 * Firefox jumps into the middle of a glide that should already have begun, and its clock stands still during a task. So
 * a glide is timed in a task of its own, and a little ahead.
 */
export function glide(parameter: AudioParam, value: number, context: BaseAudioContext): void {
  const start = (lead: number): AudioParam =>
    parameter.setTargetAtTime(targets.get(parameter)!, context.currentTime + lead, GLIDE_SECONDS);
  targets.set(parameter, value);
  if (context.state === "running") setTimeout(start, 0, LEAD_SECONDS);
  else start(0);
}
