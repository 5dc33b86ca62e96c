// Array responses and the filters that encode an array to AmbiX (the Gaunt note, section 7.4).
import { checkInteger, checkList, checkNumber, checkTriple, refuse } from "../basics/checks.js";
import { signalOf } from "../dsp/fft.js";
import { productMatrix } from "../harmonics/gaunt.js";
import { pseudoInverse, stack, timesTransposed, transpose } from "../harmonics/linear-algebra.js";
import {
  type ComplexArray,
  complexArray,
  planeWave,
  powerOfI,
  regularWaves,
  sphericalHankel,
} from "../harmonics/radial.js";
import { degreeOf, modeCount, sn3d } from "../harmonics/real-harmonics.js";
import { type Vector, fromAmbix, length, smoothStep, times, unit } from "../basics/vectors.js";
import { dipole } from "./analysis.js";

export interface MicrophoneArray {
  /** Metres from the array's centre: x right, y up, -z forward. `directivity` is 0 for omni, 0.5 for a cardioid facing outward. */
  capsules: { position: Vector; directivity?: number; direction?: Vector }[];
  /** The capsules are omnidirectional and lie on a rigid sphere, which stands in for a head too. */
  isRigidSphere?: boolean;
}

/** A-format: front-left-up, front-right-down, back-left-down, back-right-up. */
export function tetrahedralArray(radius: number = 0.0147): MicrophoneArray {
  const corners: Vector[] = [
    [1, 1, 1],
    [1, -1, -1],
    [-1, 1, -1],
    [-1, -1, 1],
  ];
  return {
    capsules: corners.map((corner) => ({ position: times(unit(fromAmbix(corner)), radius), directivity: 0.5 })),
  };
}

/** Each capsule's response to a plane wave, as orthonormal harmonics of the wave's direction. */
export function arrayResponse(
  { capsules, isRigidSphere }: MicrophoneArray,
  wavenumber: number,
  order: number,
): ComplexArray[] {
  return capsules.map(({ position, directivity = 0, direction = position }) => {
    if (isRigidSphere) {
      const x = Math.max(wavenumber * length(position), 1e-4);
      const hankel = sphericalHankel(order + 1, x);
      const { re, im } = planeWave(order, position);
      return re.reduce((out, _, mode) => {
        // j - h j' / h' = -i / (x^2 h')
        const n = degreeOf(mode);
        const [a, b] = [hankel.re, hankel.im].map((part) => x * x * ((n / x) * part[n] - part[n + 1]));
        const size = a * a + b * b;
        [out.re[mode], out.im[mode]] = [(a * im[mode] - b * re[mode]) / size, (-a * re[mode] - b * im[mode]) / size];
        return out;
      }, complexArray(re.length));
    }
    const pattern = dipole(direction).map((value, mode) => (mode ? directivity * value : (1 - directivity) * sn3d(0)));
    const matrix = productMatrix(pattern, order + 1, order);
    const waves = regularWaves(order + 1, wavenumber, position);
    const [re, im] = [0, 1].map((part) =>
      timesTransposed(
        matrix,
        waves.map((value, mode) => 4 * Math.PI * value * powerOfI(degreeOf(mode))[part]),
        waves.length,
      ),
    );
    return { re, im };
  });
}

export interface EncoderOptions {
  /** Default 1. */
  order?: number;
  /** About the most that a filter may amplify the capsules' noise. Default 20. */
  maxGainDb?: number;
}

/** [AmbiX channel][capsule], by regularised least squares (Eq. 58, with its inverse). They delay by half their length. */
export function encodingFilters(
  array: MicrophoneArray,
  sampleRate: number,
  { order = 1, maxGainDb = 20 }: EncoderOptions = {},
): Float32Array[][] {
  const count = checkList("The array's capsules", array.capsules, 32).length;
  const channels = modeCount(checkInteger("The order", order, 1, 4));
  const size = 512;
  if (count < channels) refuse("The number of capsules", `at least ${channels} for order ${order}`, count);
  const reach = Math.max(
    ...array.capsules.map(({ position }, i) => length(checkTriple(`capsules[${i}].position`, position, -0.5, 0.5))),
  );
  const ridge = Math.PI * 10 ** (-checkNumber("maxGainDb", maxGainDb, 0, 60) / 10);
  const spectra = Array.from({ length: channels }, () => array.capsules.map(() => complexArray(size)));
  for (let bin = 0; bin <= size / 2; bin++) {
    const k = (2 * Math.PI * bin * sampleRate) / size / 343;
    const modelled = Math.min(Math.max(order, 4 * Math.ceil((k * reach + 2) / 4)), 20);
    const modes = modeCount(modelled);
    const responses = arrayResponse(array, k, modelled);
    // The complex system as a real one of twice the size
    const columns = [
      ...responses.map(({ re, im }) => stack([re, im])),
      ...responses.map(({ re, im }) => stack([im.map((value) => -value), re])),
    ];
    const inverse = pseudoInverse(transpose(stack(columns), 2 * modes), 2 * count, ridge);
    spectra.forEach((row, channel) =>
      row.forEach(({ re, im }, capsule) => {
        const gain = sn3d(degreeOf(channel)) * (-1) ** bin;
        [re[bin], im[bin]] = [
          gain * inverse[capsule * 2 * modes + channel],
          gain * inverse[(count + capsule) * 2 * modes + channel],
        ];
      }),
    );
  }
  return spectra.map((row) =>
    row.map((spectrum) =>
      Float32Array.from(signalOf(spectrum), (tap, i) => tap * smoothStep(0, size / 4, Math.min(i, size - i))),
    ),
  );
}
