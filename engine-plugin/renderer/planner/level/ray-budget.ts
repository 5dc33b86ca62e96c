// How many rays to cast at each tick: many while the level is unknown, a steady number while things move, and then none.
import type { Budget } from "../../protocol/quality.js";

/** Flights in a detector's memory: with fewer it is learnt in haste, and with the second it is left in peace. */
export const UNKNOWN_FLIGHTS = 5000;
const SETTLED_FLIGHTS = 1_500_000;
/** Flights that are worth more than the steady pace, for as long as time is in reserve. */
const HASTY_FLIGHTS = 400_000;
/** The rays' share of one core, against the budget's share for the worker, and at most. */
const STEADY_SHARE = { ofWorker: 0.4, most: 0.25 };
/** Flights a second that a whole core is taken to give, so that a faster one is spared, and detectors that cost as much as one. */
const FLIGHTS_PER_CORE = 1_800_000;
const DETECTORS_PER_FLIGHT = 48;
/** Milliseconds of a tick in haste, and of the reserve that pays for it. It refills by this share of the time that passes. */
const HASTY_MS = 12;
const RESERVE_MS = 250;
const RESERVE_SHARE = 0.01;
/** The same share while nothing moves, when there is little else to do. */
const RESTING_RESERVE_SHARE = 0.1;
/** Periods of the update rate that one live round may stand for. While things move, ticks come with the poses. */
const LONGEST_TICK = 2;
/** Offline, with no clock: flights a second at the steady pace. An unknown level is learnt at once. */
const OFFLINE_FLIGHTS_PER_SECOND = 600_000;

const steadyShare = ({ workerShare }: Budget): number =>
  Math.min(STEADY_SHARE.ofWorker * workerShare, STEADY_SHARE.most);

export class RayBudget {
  /** The share of one core that the last tick's rays were given, besides any haste. */
  share = 0;
  private reserveMs = RESERVE_MS;
  private lastTime = -Infinity;

  constructor(private readonly isLive: boolean) {}

  /**
   * What says, from the flights so far, whether this tick's round is to go on. Gives nothing if there is to be none.
   * `known` is the least memory that any sound has.
   */
  allowance(
    time: number,
    known: number,
    detectors: number,
    isMoving: boolean,
    budget: Budget,
  ): ((flights: number) => boolean) | undefined {
    const seconds = Math.min(time - this.lastTime, (this.isLive ? LONGEST_TICK : 1) / budget.updateRate);
    const refill = 1000 * (time - this.lastTime) * (isMoving ? RESERVE_SHARE : RESTING_RESERVE_SHARE);
    this.reserveMs = Math.min(this.reserveMs + refill, RESERVE_MS);
    this.lastTime = time;
    this.share = known > SETTLED_FLIGHTS ? 0 : steadyShare(budget);
    if (this.share === 0) return undefined;
    if (!this.isLive) {
      const wanted = known < UNKNOWN_FLIGHTS ? HASTY_FLIGHTS : OFFLINE_FLIGHTS_PER_SECOND * seconds;
      return (flights) => flights < wanted;
    }
    const isHasty = known < (isMoving ? UNKNOWN_FLIGHTS : HASTY_FLIGHTS);
    const extraMs = isHasty ? Math.min(HASTY_MS, this.reserveMs) : 0;
    this.reserveMs -= extraMs;
    const end = performance.now() + 1000 * this.share * seconds + extraMs;
    const enough = isHasty
      ? Infinity
      : (FLIGHTS_PER_CORE * this.share * seconds) / (1 + detectors / DETECTORS_PER_FLIGHT);
    return (flights) => flights < enough && performance.now() < end;
  }
}
