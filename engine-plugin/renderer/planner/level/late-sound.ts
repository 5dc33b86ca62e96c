// Splits a source's tail between the listener's own reverberator and a far one.
import { type Vector, ORIGIN, between, clamp, distance, plus, smoothStep, times } from "../../../basics/vectors.js";
import { DecayCurve } from "../../../rooms/level/decay.js";
import { tailFlux } from "../../../rooms/level/tally.js";
import type { Bands } from "../../../rooms/materials.js";
import type { Ear } from "./ear.js";

export interface LateSound {
  /** Against the direct sound at 1 m, and without the air's loss. */
  energy: Bands;
  /** The share of it that the listener's own reverberator cannot give, with that share's decay and flux. */
  farShare: number;
  rates: Bands;
  flux: Vector;
}

/** The share of a tail beyond which its slow slope is read (-17 dB), and down to which its mean slope is (-20 dB). */
const SLOW_FROM = 0.02;
const MEAN_DOWN_TO = 0.01;
/** Ratios of decay, and distances between fluxes, over which a tail goes from being the listener's own to being another. */
const SLOWER = { from: 1.08, to: 1.22 };
const FASTER = { from: 1.25, to: 1.6 };
const ELSEWHERE = { from: 0.15, to: 0.35 };

export function lateSoundOf(tally: Float32Array, { tail: own }: Ear, hasOwnTail: boolean): LateSound {
  const curve = new DecayCurve(tally);
  const { energy } = curve;
  if (!(energy[1] > 0)) return { energy, farShare: hasOwnTail ? 0 : 1, rates: own.rates, flux: ORIGIN };
  const flux = tailFlux(tally, energy[1]);
  const meanRates = curve.ratesDownTo(MEAN_DOWN_TO);
  const delay = curve.delayBehind(meanRates[1]);
  const slow = curve.lateSlope(SLOW_FROM);
  // The share of a slow exponential that, beside the listener's own, leaves what the rays found at that lag.
  const ownLeft = Math.exp(-own.rates[1] * (slow.lag - delay));
  const slowLeft = Math.exp(-slow.rates[1] * (slow.lag - delay));
  const fitted = slowLeft > ownLeft ? clamp((slow.share - ownLeft) / (slowLeft - ownLeft), 0, 1) : 1;
  const slowShare = fitted * smoothStep(SLOWER.from, SLOWER.to, own.rates[1] / slow.rates[1]);
  const farShare = Math.max(
    slowShare,
    smoothStep(ELSEWHERE.from, ELSEWHERE.to, distance(flux, own.flux)),
    smoothStep(FASTER.from, FASTER.to, meanRates[1] / own.rates[1]),
    hasOwnTail ? 0 : 1,
  );
  if (farShare === 0) return { energy, farShare, rates: own.rates, flux };
  // Where the far tail takes all of it, one slope must stand for both.
  const slowPart = slowShare / farShare;
  const rates = between(meanRates, slow.rates, slowPart * (1 - smoothStep(0.7, 1, farShare)));
  return { energy, farShare, rates, flux: times(plus(flux, own.flux, farShare - 1), 1 / Math.max(farShare, 0.3)) };
}
