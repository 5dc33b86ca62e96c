// From gains in octaves to the weights of the mixer's equaliser. The aim is a smooth response of minimum phase whose mean
// over each octave is that octave's gain. The resonators' weights are fitted to it by least squares.
import { pseudoInverse, stack, timesTransposed, transpose } from "../../../harmonics/linear-algebra.js";
import {
  type Octaves,
  type Spectrum,
  HIGHEST_SHARE,
  OCTAVES,
  SAMPLES,
  hertzOf,
  octaveMeans,
  sampleHertz,
  turnSample,
  unitSpectrum,
} from "../../../scattering/spectrum.js";
import { EqualiserWeights } from "../../protocol/records.js";
import { LOWEST_RESONANCE, RESONATORS, carryOf, stiffnessOf } from "../../protocol/resonators.js";

type Complex = [re: number, im: number];

/** The fit's frequencies lie a third of an octave apart, and go an octave and more beyond the spectrum's at each end. */
const FIT_POINTS = 31;
const FIRST_FIT_SAMPLE = -6.5;
const HIGHEST_FIT_SHARE = 0.49;
/** Keep the inverses bounded at low sample rates, where the highest octaves fall together. */
const SHELF_RIDGE = 1e-6;
const FIT_RIDGE = 1e-7;

function divided([a, b]: Complex, [c, d]: Complex): Complex {
  const size = c * c + d * d;
  return [(a * c + b * d) / size, (b * c - a * d) / size];
}

/** The logarithm of a Butterworth shelf's response, for each neper of a small boost below its corner. */
function shelfAt(corner: number, hertz: number, sampleRate: number): Complex {
  const warped = (frequency: number): number => Math.tan((Math.PI * frequency) / sampleRate);
  const ratio = warped(hertz) / warped(Math.min(corner, HIGHEST_SHARE * sampleRate));
  return divided([1, ratio / Math.SQRT2], [1 - ratio * ratio, Math.SQRT2 * ratio]);
}

/** The responses of the mixer's weights at one frequency, in the order of `EqualiserWeights`. */
function resonatorsAt(hertz: number, sampleRate: number): Complex[] {
  const angle = (2 * Math.PI * hertz) / sampleRate;
  const difference: Complex = [1 - Math.cos(angle), Math.sin(angle)];
  const responses: Complex[] = [];
  for (let i = 0; i < RESONATORS; i++) {
    const stiffness = stiffnessOf(i, sampleRate);
    const carry = carryOf(i, sampleRate);
    const middle = stiffness - 1 - carry;
    const value = divided(
      [stiffness, 0],
      [
        1 + middle * Math.cos(angle) + carry * Math.cos(2 * angle),
        -middle * Math.sin(angle) - carry * Math.sin(2 * angle),
      ],
    );
    responses[EqualiserWeights.FirstValue + i] = value;
    responses[EqualiserWeights.FirstChange + i] = [
      value[0] * difference[0] - value[1] * difference[1],
      value[0] * difference[1] + value[1] * difference[0],
    ];
  }
  responses[EqualiserWeights.Input] = [1, 0];
  return responses;
}

/** A row for the real parts at each frequency, and then one for the imaginary parts at each. */
function rowsOf(responses: Complex[][]): Float64Array {
  return stack([0, 1].flatMap((part) => responses.map((row) => row.map((value) => value[part]))));
}

export class EqualiserDesign {
  /** From each octave's nepers to the logarithm of the response: at the spectrum's frequencies, and at the fit's. */
  private readonly atSamples: Float64Array;
  private readonly atFit: Float64Array;
  /** From the response at the fit's frequencies, less 1, to the weights. */
  private readonly fit: Float64Array;
  private readonly nepers = new Float64Array(OCTAVES);

  constructor(sampleRate: number) {
    const corners = Array.from({ length: OCTAVES - 1 }, (_, edge) => LOWEST_RESONANCE * 2 ** edge);
    const shelvesAt = (hertz: number): Complex[] => [
      [1, 0],
      ...corners.map((corner) => shelfAt(corner, hertz, sampleRate)),
    ];
    const sampled = sampleHertz(sampleRate).map(shelvesAt);
    const means = stack(sampled[0].map((_, shelf) => octaveMeans(sampled.map((shelves) => shelves[shelf][0]))));
    const shelvesOfOctaves = transpose(pseudoInverse(transpose(means, OCTAVES), OCTAVES, SHELF_RIDGE), OCTAVES);
    const fitHertz = Array.from({ length: FIT_POINTS }, (_, point) =>
      Math.min(hertzOf(FIRST_FIT_SAMPLE + 2 * point), HIGHEST_FIT_SHARE * sampleRate),
    );
    this.atSamples = timesTransposed(rowsOf(sampled), shelvesOfOctaves, OCTAVES);
    this.atFit = timesTransposed(rowsOf(fitHertz.map(shelvesAt)), shelvesOfOctaves, OCTAVES);
    const resonators = rowsOf(fitHertz.map((hertz) => resonatorsAt(hertz, sampleRate)));
    this.fit = pseudoInverse(resonators, EqualiserWeights.Size, FIT_RIDGE);
  }

  /** What the equaliser does with these gains. */
  responseOf(gains: Octaves): Spectrum {
    return this.shape(gains, this.atSamples, SAMPLES);
  }

  /** Gives `EqualiserWeights`. */
  weightsOf(gains: Octaves): number[] {
    const { fit } = this;
    const wanted = this.shape(gains, this.atFit, FIT_POINTS);
    const weights: number[] = [];
    for (let row = 0; row < fit.length; row += 2 * FIT_POINTS) {
      let sum = 0;
      for (let point = 0; point < FIT_POINTS; point++)
        sum += fit[row + point] * (wanted[point] - 1) + fit[row + FIT_POINTS + point] * wanted[SAMPLES + point];
      weights.push(sum);
    }
    return weights;
  }

  /** Fills the first `count` samples of a spectrum. */
  private shape(gains: Octaves, logarithms: Float64Array, count: number): Spectrum {
    const { nepers } = this;
    const response = unitSpectrum();
    for (let octave = 0; octave < OCTAVES; octave++) nepers[octave] = Math.log(gains[octave]);
    for (let sample = 0; sample < count; sample++) {
      let level = 0;
      let phase = 0;
      for (let octave = 0; octave < OCTAVES; octave++) {
        level += logarithms[sample * OCTAVES + octave] * nepers[octave];
        phase += logarithms[(count + sample) * OCTAVES + octave] * nepers[octave];
      }
      turnSample(response, sample, phase, Math.exp(level));
    }
    return response;
  }
}
