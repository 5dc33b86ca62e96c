// Sector pressure and velocity, and the intensity, energy and diffuseness that follow (McCrea, McCormack and Pulkki).
import { InputError } from "../basics/checks.js";
import { nextPowerOfTwo, spectrumOf } from "../dsp/fft.js";
import { productMatrix } from "../harmonics/gaunt.js";
import { stack, timesTransposed } from "../harmonics/linear-algebra.js";
import { degreeOf, modeCount, orderOf, realHarmonics, sn3d } from "../harmonics/real-harmonics.js";
import { type Vector, AXES, length, unit, vectorOf } from "../basics/vectors.js";
import { modalWeights } from "./filter-bank.js";

export const OCTAVES = [125, 250, 500, 1000, 2000, 4000, 8000];

export interface SectorReading {
  /** Toward where the sound comes from. */
  direction: Vector;
  /** Active intensity, which points the way the sound travels. A unit plane wave has length 1. */
  intensity: Vector;
  energy: number;
  /** 0 for one plane wave, and 1 for a diffuse field heard by a whole probe. */
  diffuseness: number;
}

/** The mean products of AmbiX channels, [channel][channel]: broadband, then in each of the octaves. */
export function covariancesOf(channels: readonly Float32Array[], sampleRate: number): Float64Array[] {
  if (!orderOf(channels.length)) throw new InputError(`${channels.length} channels are not Ambisonic.`);
  const count = channels.length;
  const frames = channels[0].length;
  const size = nextPowerOfTwo(frames);
  const spectra = channels.map((samples) => spectrumOf(samples, size));
  const edges = [0, ...OCTAVES.map((hertz) => hertz / Math.SQRT2), OCTAVES.at(-1)! * Math.SQRT2, Infinity].map(
    (hertz) => Math.min(Math.ceil((hertz * size) / sampleRate), size / 2),
  );
  const parts = edges.slice(1).map((end, i) => {
    const out = new Float64Array(count * count);
    for (let a = 0; a < count; a++) {
      for (let b = 0; b <= a; b++) {
        const x = spectra[a];
        const y = spectra[b];
        let sum = 0;
        for (let bin = edges[i]; bin < end; bin++)
          sum += (bin ? 2 : 1) * (x.re[bin] * y.re[bin] + x.im[bin] * y.im[bin]);
        out[a * count + b] = out[b * count + a] = sum / (size * frames);
      }
    }
    return out;
  });
  return [parts.reduce((sum, part) => sum.map((value, i) => value + part[i])), ...parts.slice(1, -1)];
}

/** The harmonic coefficients of a direction's component along an axis. */
export const dipole = (axis: Vector): Float64Array =>
  realHarmonics(1, axis).map((value, mode) => (mode ? (4 * Math.PI * value) / 3 : 0));

/**
 * The gains on AmbiX channels for a sector's pressure and its velocity along x, y and z (Eqs. 11 and 12). The velocity
 * is a max-rE beam times a dipole, so the beam is one order below the signal. With no axis, the sector is the sphere.
 */
export function sectorMatrix(order: number, axis?: Vector): Float64Array[] {
  const beamOrder = axis ? order - 1 : 0;
  const weights = modalWeights(beamOrder, "max-re");
  const beam = realHarmonics(beamOrder, axis ?? AXES[0]).map((value, mode) => value * weights[degreeOf(mode)]);
  const rows = [
    beam,
    ...AXES.map((along) => timesTransposed(productMatrix(dipole(along), beamOrder, order), beam, beam.length)),
  ];
  return rows.map((row) =>
    new Float64Array(modeCount(order)).map((_, mode) => (row[mode] ?? 0) / sn3d(degreeOf(mode))),
  );
}

/** Eqs. 5 to 7, from a covariance. */
export function analyseSector(covariance: Float64Array, axis?: Vector): SectorReading {
  const channels = Math.sqrt(covariance.length);
  const matrix = stack(sectorMatrix(orderOf(channels)!, axis));
  const products = timesTransposed(timesTransposed(matrix, covariance, channels), matrix, channels);
  const toward = vectorOf((i) => products[1 + i]);
  const energy = (products[0] + products[5] + products[10] + products[15]) / 2;
  return {
    direction: unit(toward),
    intensity: vectorOf((i) => -toward[i]),
    energy,
    diffuseness: energy > 0 ? Math.max(0, 1 - length(toward) / energy) : 1,
  };
}
