// The settings of the mixer's tone control that give wanted levels. Its filters are gentle and overlap, so a loss that
// grows with frequency, as an edge's or a wall's does, needs other gains than the levels themselves.
import { vectorOf } from "../../../basics/vectors.js";
import { BAND_HERTZ, type Bands } from "../../../rooms/materials.js";
import { HIGH_CORNER, LOW_CORNER } from "../../protocol/tone.js";

/** Bands within this ratio (0.4 dB) of the middle one are made equal to it, so that the mixer can skip their filter. */
const FLAT = 1.05;
/** The highest frequency that is fitted, as a share of the sample rate. */
const HIGHEST = 0.45;

export class ToneFit {
  /** The ratio of the two corners, and the squares of the bands' frequencies against the lower one. All are warped. */
  private readonly ratio: number;
  private readonly squares: Bands;

  constructor(sampleRate: number) {
    const warped = (hertz: number): number => Math.tan(Math.PI * Math.min(hertz / sampleRate, HIGHEST));
    this.ratio = warped(HIGH_CORNER) / warped(LOW_CORNER);
    this.squares = vectorOf((band) => (warped(BAND_HERTZ[band]) / warped(LOW_CORNER)) ** 2);
  }

  /** The middle band is always met. The others are, unless they ask for a steeper slope than the filters have. */
  gainsFor(levels: Bands): Bands {
    const middle = levels[1];
    if (!(middle > 0)) return [0, 0, 0];
    const isFlat = levels.every((level) => level < FLAT * middle && FLAT * level > middle);
    if (isFlat) return [middle, middle, middle];
    const { ratio, squares } = this;
    // The squared size of the response's numerator is a + b x + c x², where x is the squared frequency.
    const [y0, y1, y2] = vectorOf((band) => levels[band] ** 2 * (1 + squares[band]) * (1 + squares[band] / ratio ** 2));
    const [x0, x1, x2] = squares;
    const lowSlope = (y1 - y0) / (x1 - x0);
    const c = Math.max(((y2 - y1) / (x2 - x1) - lowSlope) / (x2 - x0), 0);
    const freeB = lowSlope - c * (x0 + x1);
    const a = Math.max(y0 - freeB * x0 - c * x0 * x0, 0);
    // Any lower, and there would be a notch between the bands.
    const b = Math.max(freeB, -Math.sqrt(a * c));
    const scale = Math.sqrt(y1 / (a + b * x1 + c * x1 * x1));
    // The numerator itself is n0 + n1 s + n2 s². Its partial fractions are the three gains.
    const n0 = scale * Math.sqrt(a);
    const n2 = scale * Math.sqrt(c);
    const n1 = Math.sqrt(scale * scale * b + 2 * n0 * n2);
    const belowLowCorner = (n0 - n1 + n2) / (1 - 1 / ratio);
    return [n0, n0 - belowLowCorner, n2 * ratio];
  }
}
