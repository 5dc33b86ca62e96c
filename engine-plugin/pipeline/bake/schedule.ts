// Spends time where it buys most. The same choice is made to foresee a bake, and step by step to run it.
import { FIRST_RUNGS, type Rung } from "./ladder.js";

/** How far one shape has got. */
export interface Climb {
  rungs: Rung[];
  weight: number;
  /** The next rung to be begun. */
  next: number;
  /** Seconds of mending before its first rung, or 0 once that is done. */
  mending: number;
  /** Seconds here for each of the nominal machine's. */
  pace: number;
}

/** A shape's first rungs go together with its mending. */
const stepOf = ({ rungs, next, mending }: Climb): Rung[] => rungs.slice(next, mending > 0 ? FIRST_RUNGS : next + 1);

const secondsOf = (climb: Climb): number =>
  climb.pace * stepOf(climb).reduce((sum, { seconds }) => sum + seconds, climb.mending);

function yieldOf(climb: Climb): number {
  if (climb.mending === 0 && climb.next < FIRST_RUNGS) return Infinity;
  return (climb.weight * stepOf(climb).reduce((sum, { worth }) => sum + worth, 0)) / secondsOf(climb);
}

/** The one whose next step gives most for its time, among those that would end within `seconds`. */
export function chooseClimb<Own extends Climb>(climbs: readonly Own[], seconds: number): Own | undefined {
  let best: { climb: Own; gain: number } | undefined;
  for (const climb of climbs) {
    if (climb.next >= climb.rungs.length || secondsOf(climb) > seconds) continue;
    const gain = yieldOf(climb);
    if (!best || gain > best.gain) best = { climb, gain };
  }
  return best?.climb;
}

export interface Forecast {
  /** For each climb: the rungs that it will have, and the seconds of one thread that those will take. */
  ends: { rungs: number; seconds: number }[];
  /** By the clock. */
  seconds: number;
}

export function forecast(climbs: readonly Climb[], threads: number, budget: number): Forecast {
  const copies = climbs.map(({ rungs, weight, next, mending, pace }) => ({
    rungs,
    weight,
    next,
    mending,
    pace,
    spent: 0,
  }));
  const busyUntil = new Array<number>(threads).fill(0);
  for (;;) {
    const now = Math.min(...busyUntil);
    const climb = chooseClimb(copies, budget - now);
    if (!climb) break;
    const seconds = climb.pace * (climb.mending || climb.rungs[climb.next].seconds);
    if (climb.mending > 0) climb.mending = 0;
    else climb.next++;
    climb.spent += seconds;
    busyUntil[busyUntil.indexOf(now)] += seconds;
  }
  const ends = copies.map(({ next, spent }) => ({ rungs: next, seconds: spent }));
  return { ends, seconds: Math.max(...busyUntil) };
}
