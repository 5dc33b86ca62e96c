import { InputError } from "../basics/checks.js";

export const AMBISONIC_FORMATS = ["ambix", "n3d", "fuma"] as const;
export type AmbisonicFormat = (typeof AMBISONIC_FORMATS)[number];

/** For each FuMa letter: its ACN channel, and the gain to SN3D. */
const FUMA: Record<string, [number, number]> = {
  W: [0, Math.SQRT2],
  X: [3, 1],
  Y: [1, 1],
  Z: [2, 1],
  R: [6, 1],
  S: [7, Math.sqrt(3 / 4)],
  T: [5, Math.sqrt(3 / 4)],
  U: [8, Math.sqrt(3 / 4)],
  V: [4, Math.sqrt(3 / 4)],
  K: [12, 1],
  L: [13, Math.sqrt(32 / 45)],
  M: [11, Math.sqrt(32 / 45)],
  N: [14, Math.sqrt(5 / 9)],
  O: [10, Math.sqrt(5 / 9)],
  P: [15, Math.sqrt(5 / 8)],
  Q: [9, Math.sqrt(5 / 8)],
};
/** The channel count tells a FuMa file's mix of orders. */
const FUMA_SETS = [
  "WXY",
  "WXYZ",
  "WXYUV",
  "WXYZUV",
  "WXYUVPQ",
  "WXYZUVPQ",
  "WXYZRSTUV",
  "WXYZRSTUVPQ",
  "WXYZRSTUVKLMNOPQ",
];

/** The matrix, [AmbiX channel][file's channel], that converts a signal and cuts it down to `highestOrder`. */
export function ambixMatrix(format: AmbisonicFormat, channels: number, highestOrder: number): number[][] {
  const letters = FUMA_SETS.find((set) => set.length === channels);
  if (format === "fuma" ? !letters : channels < 4 || !Number.isInteger(Math.sqrt(channels))) {
    const counts =
      format === "fuma"
        ? `FuMa has ${FUMA_SETS.map((set) => set.length).join(", ")}`
        : "a field has 4, 9, 16, 25 or a higher square";
    throw new InputError(`${channels} channel${channels === 1 ? " is" : "s are"} not Ambisonic: ${counts}.`);
  }
  const targets = Array.from({ length: channels }, (_, i) =>
    format === "fuma" ? FUMA[letters![i]] : [i, format === "n3d" ? 1 / Math.sqrt(2 * Math.floor(Math.sqrt(i)) + 1) : 1],
  );
  const order = Math.min(highestOrder, Math.floor(Math.sqrt(Math.max(...targets.map(([channel]) => channel)))));
  return Array.from({ length: (order + 1) ** 2 }, (_, output) =>
    targets.map(([channel, gain]) => (channel === output ? gain : 0)),
  );
}

/** In any sound field the three first-order channels together carry 1 (AmbiX), 2 (FuMa) or 3 (N3D) times the energy of W. */
export function firstOrderRatio(channels: readonly Float32Array[]): number {
  const [w, ...rest] = channels.slice(0, 4).map((samples) => samples.reduce((sum, value) => sum + value * value, 0));
  return rest.reduce((a, b) => a + b, 0) / w;
}

export function guessFormat(channels: readonly Float32Array[]): AmbisonicFormat {
  const ratio = firstOrderRatio(channels);
  return ratio > 1.65 && ratio < 2.45 && channels.length <= 16 ? "fuma" : ratio > 2.6 && ratio < 3.5 ? "n3d" : "ambix";
}
