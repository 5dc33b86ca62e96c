// From the decay that the rays found to the settings of a reverberator, with the air's loss added.
import { clamp, vectorOf } from "../../../basics/vectors.js";
import { SECTORS } from "../../../kernels/layout.js";
import { binStart } from "../../../rooms/level/decay.js";
import type { Surroundings } from "../../../rooms/level/echo-tracer.js";
import { EARLY_BINS, Survey } from "../../../rooms/level/layout.js";
import { AIR_LOSS, AIR_LOSS_AT_4_KHZ, type Bands } from "../../../rooms/materials.js";
import { LONGEST_DECAY, SHORTEST_DECAY } from "../../../rooms/reverb-settings.js";
import type { RenderSettings } from "../../protocol/messages.js";
import type { ReverbPlan } from "../plan-writer.js";

/** Nepers of energy in 60 dB. */
const SIXTY_DB = 6 * Math.LN10;
/** Metres behind the first sound at which the tail starts. */
export const TAIL_START = binStart(EARLY_BINS);
/** Seconds that the reverberator takes to answer: its shortest line, and its diffusers. */
const OWN_DELAY = 0.017;
/** The mean length of its lines, in seconds. */
const LINE_SECONDS = 0.028;
/** Free paths after which a large room's tail starts, where that is later than a small room's. */
const FREE_PATHS_TO_TAIL = 0.6;
/** The fourth power of the ratio of 8 to 4 kHz, as the reverberator's shelf warps them at 48 kHz. */
const OCTAVE_POWER = 21;
/** Bounds on the fourth power of the shelf's corner over 4 kHz: an octave round it. */
const CORNER_POWERS = { least: 0.25, most: 4 };
/** How far a sector's decay may be from the whole tail's, as a ratio, and the power that tempers the rays' noise in it. */
const MOST_STRETCH = 1.5;
const STRETCH_TRUST = 0.7;
/** Nepers by which chance alone may move a sector's decay, if it has counted one ray. That falls as the root of the count. */
const STRETCH_NOISE = 4;
/** The share of the tail that is spread evenly, so that a sector with few rays is not silent. */
const EVEN_SHARE = 0.05;

/** What chance cannot explain of a sector's decay against the whole tail's. A walker's few rays leave all sectors alike. */
function stretchOf(counted: number, noise: number): number {
  const nepers = Math.log(clamp(counted, 1 / MOST_STRETCH, MOST_STRETCH));
  return Math.exp(STRETCH_TRUST * Math.sign(nepers) * Math.max(Math.abs(nepers) - noise, 0));
}

/** All rates are in nepers of energy a metre, without the air's. */
export class TailShaper {
  /** The air's rate in each band, and at 4 kHz. */
  readonly air: Bands;
  private readonly airAt4Khz: number;
  private readonly speedOfSound: number;

  constructor({ airAbsorption, speedOfSound }: RenderSettings) {
    this.air = vectorOf((band) => (airAbsorption ? 2 * AIR_LOSS[band] : 0));
    this.airAt4Khz = airAbsorption ? 2 * AIR_LOSS_AT_4_KHZ : 0;
    this.speedOfSound = speedOfSound;
  }

  /**
   * Air takes far more at 8 kHz than at 4, and surfaces about the same. The shelf's corner and height are set so that
   * both octaves come out right.
   */
  decayOf(rates: Bands): Pick<ReverbPlan, "decaySeconds" | "trebleCorner"> {
    const middle = rates[1] + this.air[1];
    const rise = rates[2] + this.air[2] - middle;
    const share = rise > 0 ? Math.max((rates[2] + this.airAt4Khz - middle) / rise, 2 / OCTAVE_POWER) : 1;
    const power = clamp(
      (OCTAVE_POWER * (1 - share)) / (share * OCTAVE_POWER - 1),
      CORNER_POWERS.least,
      CORNER_POWERS.most,
    );
    const high = middle + (rise * (OCTAVE_POWER + power)) / OCTAVE_POWER;
    const secondsOf = (rate: number): number =>
      clamp(SIXTY_DB / (Math.max(rate, 1e-6) * this.speedOfSound), SHORTEST_DECAY, LONGEST_DECAY);
    return {
      decaySeconds: [secondsOf(rates[0] + this.air[0]), secondsOf(middle), secondsOf(high)],
      trebleCorner: 4000 * power ** (1 / 4),
    };
  }

  delayIn(freePath: number): number {
    return clamp(Math.max(TAIL_START, FREE_PATHS_TO_TAIL * freePath) / this.speedOfSound - OWN_DELAY, 0, 0.3);
  }

  /** What the air leaves of a tail with these rates, whose first sound has come so far. */
  throughAir(energy: Bands, rates: Bands, metres: number): Bands {
    const { air } = this;
    return vectorOf(
      (band) => (energy[band] * Math.exp(-air[band] * (metres + TAIL_START)) * rates[band]) / (rates[band] + air[band]),
    );
  }

  /** The amplitudes to send, for these energies out of a reverberator whose middle band has an energy of 1. */
  sendsFor(energy: Bands, rates: Bands): Bands {
    const lossIn = (band: number): number =>
      Math.expm1(
        Math.min((rates[band] + this.air[band]) * this.speedOfSound, SIXTY_DB / SHORTEST_DECAY) * LINE_SECONDS,
      );
    // Bounded, since a band that dies within one line has no tail to be made louder.
    return vectorOf((band) => Math.sqrt(energy[band] * Math.min(lossIn(band) / lossIn(1), 8)));
  }

  /** The listener's own tail, with an energy of 1. Each sector has the level and decay of the rays that left that way. */
  sectorsOf({ survey, freePath, rays }: Surroundings, rates: Bands): ReverbPlan[] {
    const energies = Array.from({ length: SECTORS }, (_, i) => survey[Survey.Sectors + 2 * i]);
    const moments = energies.map((energy, i) => survey[Survey.Sectors + 2 * i + 1] - TAIL_START * energy);
    const sum = (values: number[]): number => values.reduce((a, b) => a + b, 1e-30);
    const meanLag = sum(moments) / sum(energies);
    const shares = energies.map((energy) => EVEN_SHARE + ((1 - EVEN_SHARE) * SECTORS * energy) / sum(energies));
    const noise = STRETCH_NOISE / Math.sqrt(rays / SECTORS + 1);
    const stretches = energies.map((energy, i) => (energy > 0 ? stretchOf(moments[i] / energy / meanLag, noise) : 1));
    // The slower sectors outlast the rest, so they weigh more in the decay that the whole must have.
    const weighed = (power: number): number => sum(stretches.map((stretch, i) => shares[i] * stretch ** power));
    const correction = weighed(2) / weighed(3);
    return stretches.map((stretch, i) => ({
      ...this.decayOf(vectorOf((band) => rates[band] / (stretch * correction))),
      energy: (shares[i] * SECTORS) / sum(shares),
      delaySeconds: this.delayIn(freePath),
      isPrompt: true,
    }));
  }
}
