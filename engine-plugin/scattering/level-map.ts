import { complexArray, outgoingWaves } from "../harmonics/radial.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import { type Vector, distance, length, plus, times, unit } from "../basics/vectors.js";
import type { Steps } from "../basics/steps.js";
import type { Excitation } from "./excitation.js";

/** A grid whose point (column, row) lies at corner + column across + row down. */
export interface MapGrid {
  corner: Vector;
  across: Vector;
  down: Vector;
  columns: number;
  rows: number;
}

/**
 * Decibels against the free field at each point. The objects' ratios are multiplied, and a point inside a bounding
 * sphere is moved out onto it: this is a picture, and rougher than what is heard.
 */
export function* levelMap(
  grid: MapGrid,
  source: Vector,
  wavenumber: number,
  excitations: Excitation[],
): Steps<Float32Array> {
  const levels = new Float32Array(grid.columns * grid.rows);
  const fields = excitations.map((excitation) => ({
    scatterer: excitation.scatterer,
    ...excitation.outgoingAt(wavenumber),
  }));
  for (const { scatterer, order, values } of fields) {
    const waves = complexArray(modeCount(order));
    const half = values.length / 2;
    for (let row = 0; row < grid.rows; row++) {
      for (let column = 0; column < grid.columns; column++) {
        let point = plus(plus(grid.corner, grid.across, column), grid.down, row);
        const outward = plus(point, scatterer.centre, -1);
        if (length(outward) < 1.03 * scatterer.radius)
          point = plus(scatterer.centre, times(unit(outward), 1.03 * scatterer.radius));
        outgoingWaves(order, wavenumber * scatterer.scale, scatterer.toLocal(point), waves);
        const direct = distance(point, source);
        const gain = direct * scatterer.sectorWeight(point) * scatterer.sectorWeight(source);
        let re = Math.cos(wavenumber * direct);
        let im = -Math.sin(wavenumber * direct);
        for (let i = 0; i < waves.re.length; i++) {
          re += gain * (waves.re[i] * values[i] - waves.im[i] * values[half + i]);
          im += gain * (waves.re[i] * values[half + i] + waves.im[i] * values[i]);
        }
        levels[row * grid.columns + column] += 10 * Math.log10(re * re + im * im + 1e-9);
      }
      yield;
    }
  }
  return levels;
}
