// The settings of the mixer's tone control that give wanted levels. Its filters are gentle and overlap, so a loss that
// grows with frequency, as an edge's or a wall's does, needs other gains than the levels themselves.
import { type Vector, AXES, ORIGIN, between, clamp, cross, dot, smoothStep, times } from "../../../basics/vectors.js";
import type { Bands } from "../../../rooms/materials.js";
import { HIGH_CORNER, LOW_CORNER } from "../../protocol/tone.js";

/** Bands within this ratio (0.4 dB) of the middle one are made equal to it, so that the mixer can skip their filter. */
const FLAT = 1.05;
/** The highest frequency that is fitted, as a share of the sample rate. */
const HIGHEST = 0.45;
/** What each octave from 125 Hz to 8 kHz counts in the fit. The ends count least, as they do to the ear. */
const WEIGHTS = [0.3, 1, 1, 2, 1, 1, 0.5];
const MIDDLE_OCTAVE = 3;
/** Bounds on an outer band against the middle one. The filters cannot go further, and the fit would lose the middle. */
const STEEPEST = { low: 4, high: 1 / 8, rising: 8 };
/** A fit that leaves so little of the middle band's energy (-1 to -2 dB) is of a hump, which the plain levels make better. */
const MISSED_MIDDLE = { from: 0.8, to: 0.63 };
/** The A-weighting of the octaves from 125 Hz to 1 kHz, in energy, and the most (4 dB) that is added to keep their sum. */
const LOUDNESS = [0.025, 0.138, 0.479, 1];
const MOST_MAKE_UP = 2.5;
/** The terms of the numerator that are tried in turn, until none comes out negative. */
const TERMS: Vector[] = [
  [1, 1, 1],
  [1, 0, 1],
  [1, 1, 0],
  [0, 1, 1],
  [1, 0, 0],
];

/** Solves the normal equations for the chosen terms, by Cramer's rule. The others are 0. */
function solve(rows: Vector[], right: Vector, terms: Vector): Vector {
  const masked = (vector: Vector): Vector => [vector[0] * terms[0], vector[1] * terms[1], vector[2] * terms[2]];
  const [a, b, c] = rows.map((row, i) => (terms[i] ? masked(row) : AXES[i]));
  const known = masked(right);
  const scaled: Vector = [dot(known, cross(b, c)), dot(known, cross(c, a)), dot(known, cross(a, b))];
  return times(scaled, 1 / dot(a, cross(b, c)));
}

export class ToneFit {
  /** The ratio of the two corners, warped. */
  private readonly ratio: number;
  /** For each octave: 1, x and x² over the squared size of the denominator, where x is the squared frequency. */
  private readonly responses: Vector[];

  constructor(sampleRate: number) {
    const warped = (hertz: number): number => Math.tan(Math.PI * Math.min(hertz / sampleRate, HIGHEST));
    this.ratio = warped(HIGH_CORNER) / warped(LOW_CORNER);
    this.responses = WEIGHTS.map((_, octave) => {
      const x = (warped(125 * 2 ** octave) / warped(LOW_CORNER)) ** 2;
      return times([1, x, x * x], 1 / ((1 + x) * (1 + x / this.ratio ** 2)));
    });
  }

  /** Between the bands, the levels are taken to run evenly in decibels. */
  gainsFor(levels: Bands): Bands {
    const middle = levels[1];
    if (!(middle > 0)) return ORIGIN;
    const isFlat = levels.every((level) => level < FLAT * middle && FLAT * level > middle);
    if (isFlat) return [middle, middle, middle];
    const low = Math.min(Math.max(levels[0] / middle, 1 / STEEPEST.rising), STEEPEST.low);
    const high = Math.min(Math.max(levels[2] / middle, STEEPEST.high), STEEPEST.rising);
    const [a, b, c] = this.fitNumerator(Math.cbrt(low * low), Math.cbrt(high * high));
    // The numerator itself is n0 + n1 s + n2 s². Its partial fractions are the three gains.
    const n0 = Math.sqrt(a);
    const n2 = Math.sqrt(c);
    const n1 = Math.sqrt(b + 2 * n0 * n2);
    const belowLowCorner = (n0 - n1 + n2) / (1 - 1 / this.ratio);
    const fitted = times([n0, n0 - belowLowCorner, n2 * this.ratio], middle * this.makeUp([a, b, c], levels));
    const middleEnergy = dot([a, b, c], this.responses[MIDDLE_OCTAVE]);
    return between(fitted, levels, smoothStep(MISSED_MIDDLE.from, MISSED_MIDDLE.to, middleEnergy));
  }

  /** Where the bass is to rise more steeply than the filters can, the whole is raised to keep the sound's loudness. */
  private makeUp(numerator: Vector, levels: Bands): number {
    const lowStep = Math.cbrt((levels[0] / levels[1]) ** 2);
    let wanted = 0;
    let fitted = 0;
    for (let octave = 0; octave <= MIDDLE_OCTAVE; octave++) {
      wanted += LOUDNESS[octave] * lowStep ** (MIDDLE_OCTAVE - octave);
      fitted += LOUDNESS[octave] * dot(numerator, this.responses[octave]);
    }
    return Math.sqrt(clamp(wanted / fitted, 1, MOST_MAKE_UP));
  }

  /** The squared size of the numerator, a + b x + c x², for energies that change by these ratios each octave outward. */
  private fitNumerator(lowStep: number, highStep: number): Vector {
    const rows = [0, 1, 2].map((): [number, number, number] => [0, 0, 0]);
    const right: [number, number, number] = [0, 0, 0];
    for (let octave = 0; octave < WEIGHTS.length; octave++) {
      const response = this.responses[octave];
      const scale = 1 / (octave < MIDDLE_OCTAVE ? lowStep : highStep) ** Math.abs(octave - MIDDLE_OCTAVE);
      for (let i = 0; i < 3; i++) {
        const weighed = WEIGHTS[octave] * scale * response[i];
        right[i] += weighed;
        for (let j = 0; j < 3; j++) rows[i][j] += weighed * scale * response[j];
      }
    }
    for (const terms of TERMS) {
      const fitted = solve(rows, right, terms);
      if (fitted.every((value) => value >= 0)) return fitted;
    }
    return ORIGIN;
  }
}
