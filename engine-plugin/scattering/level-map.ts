import { type Vector, distance, length, minus, plus, times, unit } from "../basics/vectors.js";
import type { Steps } from "../basics/steps.js";
import type { Excitation } from "./excitation.js";
import type { Scatterer } from "./scatterer.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import { INNER_EDGE } from "./viewpoint.js";

/** A grid whose point (column, row) lies at corner + column across + row down. */
export interface MapGrid {
  corner: Vector;
  across: Vector;
  down: Vector;
  columns: number;
  rows: number;
}

/** The direct sound or the floor's echo, and what it makes each object and each object's image radiate. */
export interface MapSound {
  source: Vector;
  /** Its amplitude, and against that the amplitude of what the images add. */
  gain: number;
  imageGain: number;
  lit: { own: Excitation; image?: Excitation }[];
}

type Complex = [re: number, im: number];

/** An energy of -90 dB, which keeps a null finite. */
const DEEPEST = 1e-9;

const productOf = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c];
const turned = (radians: number, gain: number): Complex => [gain * Math.cos(radians), gain * Math.sin(radians)];

/** One object's field at one frequency. */
class Radiation {
  private readonly scatterer: Scatterer;
  private readonly order: number;
  private readonly plane: number;
  /** The addresses of its outgoing coefficients, and of a 1 for each degree. */
  private readonly outgoing: number;
  private readonly ones: number;

  constructor(
    private readonly heap: ScatteringHeap,
    excitation: Excitation,
    private readonly source: Vector,
    private readonly wavenumber: number,
  ) {
    const { order, values } = excitation.outgoingAt(wavenumber);
    this.scatterer = excitation.scatterer;
    this.order = order;
    this.plane = values.byteLength / 2;
    this.outgoing = heap.store(values);
    this.ones = heap.store(new Float32Array(order + 1).fill(1));
  }

  /** Against the source's own sound. A point inside the bounding sphere is moved out onto it. */
  ratioAt(wanted: Vector): Complex {
    const { heap, scatterer, source, wavenumber, order } = this;
    const outward = minus(wanted, scatterer.centre);
    const away = Math.max(length(outward), INNER_EDGE * scatterer.radius);
    const point = plus(scatterer.centre, times(unit(outward), away));
    heap.kernels.aimWaves(heap.put(heap.point, scatterer.toLocal(point)), 0, order);
    heap.kernels.hearWaves(wavenumber * scatterer.scale, order, this.ones, this.outgoing, this.plane, heap.folded);
    const [re, im] = heap.floatsAt(heap.folded, 2);
    const direct = distance(point, source);
    const weight = scatterer.sectorWeight(point) * scatterer.sectorWeight(source);
    return productOf([re, im], turned(wavenumber * (direct - away), direct * weight));
  }

  dispose(): void {
    this.heap.kernels.release(this.outgoing);
    this.heap.kernels.release(this.ones);
  }
}

/** A sound with its objects' fields at the map's frequency. */
interface Field extends Omit<MapSound, "lit"> {
  radiations: { own: Radiation; image?: Radiation }[];
}

/** Against the pressure of a source at `origin` in the free field. */
function pressureAt(
  point: Vector,
  { source, gain, imageGain, radiations }: Field,
  origin: Vector,
  wavenumber: number,
): Complex {
  const metres = distance(source, point);
  const direct = distance(origin, point);
  let pressure = turned(wavenumber * (direct - metres), metres > direct ? (gain * direct) / metres : gain);
  for (const { own, image } of radiations) {
    const [re, im] = own.ratioAt(point);
    const [imageRe, imageIm] = image?.ratioAt(point) ?? [0, 0];
    pressure = productOf(pressure, [1 + re + imageGain * imageRe, im + imageGain * imageIm]);
  }
  return pressure;
}

/**
 * Decibels against the first sound's free field at each point. The objects' ratios are multiplied: this is a picture, and
 * rougher than what is heard.
 */
export function* levelMap(
  heap: ScatteringHeap,
  grid: MapGrid,
  wavenumber: number,
  sounds: MapSound[],
): Steps<Float32Array> {
  const levels = new Float32Array(grid.columns * grid.rows);
  const fields = sounds.map(({ lit, ...sound }): Field => {
    const radiationOf = (excitation: Excitation): Radiation =>
      new Radiation(heap, excitation, sound.source, wavenumber);
    return {
      ...sound,
      radiations: lit.map(({ own, image }) => ({ own: radiationOf(own), image: image && radiationOf(image) })),
    };
  });
  for (let row = 0; row < grid.rows; row++) {
    for (let column = 0; column < grid.columns; column++) {
      const point = plus(plus(grid.corner, grid.across, column), grid.down, row);
      const pressures = fields.map((field) => pressureAt(point, field, sounds[0].source, wavenumber));
      const [re, im] = pressures.reduce(([a, b], [c, d]) => [a + c, b + d]);
      levels[row * grid.columns + column] = 10 * Math.log10(re * re + im * im + DEEPEST);
    }
    yield;
  }
  for (const { own, image } of fields.flatMap(({ radiations }) => radiations)) {
    own.dispose();
    image?.dispose();
  }
  return levels;
}
