// The direct sound and the floor's echo add by pressure, and behind an object both arrive with other phases than an
// equaliser gives them. So their gains are set together, for the level of their sum to be true.
import type { Bands } from "../../../rooms/materials.js";
import {
  type Octaves,
  type Spectrum,
  PER_OCTAVE,
  SAMPLES,
  coherence,
  octaveMeans,
  octaveOf,
  zeroOctaves,
  turnSample,
  zeroSpectrum,
} from "../../../scattering/spectrum.js";
import { bandsAt } from "./band-gains.js";
import { type LineSound, energyOf } from "./line-sound.js";

/** The floor's echo with no objects, against the direct sound. */
export class BareEcho {
  /** Its amplitude at each sample. */
  private readonly sizes = zeroSpectrum();
  /** The part of it that adds to the direct sound by pressure. */
  private readonly inStep: Spectrum = zeroSpectrum();

  constructor(gains: Bands, lateMetres: number, wavenumbers: readonly number[]) {
    for (let sample = 0; sample < SAMPLES; sample++) {
      const k = wavenumbers[sample];
      this.sizes[sample] = bandsAt(gains, sample);
      this.inStep[sample] = this.sizes[sample] * coherence(k, lateMetres);
      turnSample(this.inStep, sample, -k * lateMetres, 1);
    }
  }

  /** The energy of both together in each octave, given what objects make of each. */
  energyWith(direct: LineSound, echo: LineSound): Octaves {
    const { sizes, inStep } = this;
    const a = direct.pressure;
    const b = echo.pressure;
    const energies = zeroOctaves();
    for (let re = 0, im = SAMPLES; re < SAMPLES; re++, im++) {
      const echoRe = b[re] * inStep[re] - b[im] * inStep[im];
      const echoIm = b[re] * inStep[im] + b[im] * inStep[re];
      const apart = energyOf(direct, re) + sizes[re] ** 2 * energyOf(echo, re);
      energies[octaveOf(re)] += (apart + 2 * (a[re] * echoRe + a[im] * echoIm)) / PER_OCTAVE;
    }
    return energies;
  }

  /** The same with no objects, if the two added by energy. */
  get looseEnergy(): Octaves {
    return octaveMeans(this.sizes.map((size) => 1 + size ** 2));
  }
}
