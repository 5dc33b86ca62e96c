// Intensity anywhere in a field, and the energy vector (the Gaunt note, section 7.2). Fields are AmbiX at one frequency.
import { productMatrix } from "../harmonics/gaunt.js";
import { timesTransposed } from "../harmonics/linear-algebra.js";
import { type ComplexArray, powerOfI } from "../harmonics/radial.js";
import { degreeOf, sn3d } from "../harmonics/real-harmonics.js";
import { translate } from "../harmonics/translation.js";
import { type Vector, AXES, vectorOf } from "../basics/vectors.js";
import { dipole } from "./analysis.js";

/** Multiplies each degree by gain(n) i^(sign n). */
function byDegree({ re, im }: ComplexArray, sign: number, gain: (degree: number) => number): ComplexArray {
  const factor = (mode: number): number[] => powerOfI(sign * degreeOf(mode)).map((part) => part * gain(degreeOf(mode)));
  return {
    re: re.map((value, mode) => value * factor(mode)[0] - im[mode] * factor(mode)[1]),
    im: im.map((value, mode) => value * factor(mode)[0] + re[mode] * factor(mode)[1]),
  };
}

/** The AmbiX signal at an offset from the field's origin. It holds within about order / wavenumber of it. */
function translateField(field: ComplexArray, offset: Vector, wavenumber: number, outputOrder: number): ComplexArray {
  const moved = translate(
    byDegree(field, 1, (n) => 1 / sn3d(n)),
    { offset, wavenumber, outputOrder },
  );
  return byDegree(moved, -1, sn3d);
}

/** Active intensity, in units where a unit plane wave has length 1. It points the way the sound travels. */
export function intensityAt(field: ComplexArray, offset: Vector, wavenumber: number): Vector {
  const { re, im } = translateField(field, offset, wavenumber, 1);
  const along = (channel: number): number => re[0] * re[channel] + im[0] * im[channel];
  return [along(1), -along(2), along(3)];
}

/** The mean direction that the energy comes from. Its length tells how concentrated the field is. */
export function energyVector(field: ComplexArray): Vector {
  const order = degreeOf(field.re.length - 1);
  const parts = [field.re, field.im].map((part) => part.map((value, mode) => value / sn3d(degreeOf(mode))));
  const form = (image: (part: Float64Array) => Float64Array): number =>
    parts.reduce((sum, part) => sum + timesTransposed(part, image(part), part.length)[0], 0);
  return vectorOf(
    (axis) =>
      form((part) => timesTransposed(productMatrix(dipole(AXES[axis]), order, order), part, part.length)) /
      (form((part) => part) || 1),
  );
}
