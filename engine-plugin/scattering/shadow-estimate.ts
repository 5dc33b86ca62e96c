// A quick shadow in three bands, for paths that the budget leaves without a filter: how much of the first Fresnel
// zone the objects' meshes cover.
import { type Vector, distance, dot, frameAlong, minus, plus, unit } from "../basics/vectors.js";
import { LIMITS } from "./asset.js";
import type { ScatteringHeap } from "./scattering-heap.js";
import type { Scatterer } from "./scatterer.js";

const COUNT = 64;
/** The width of the beam in each band, in Fresnel radii at a wavelength of 1 m. */
const WIDTHS = [1.3, 0.5, 0.2];
/** What bends into the deepest shadow. */
const FLOORS = [0.5, 0.22, 0.08];
const RADII = Array.from({ length: COUNT }, (_, i) => 0.05 * 36 ** (i / (COUNT - 1)));
const WEIGHTS = WIDTHS.map((width) => {
  const raw = RADII.map((radius) => radius ** 2 * Math.exp(-((radius / width) ** 2)));
  const sum = raw.reduce((a, b) => a + b);
  return raw.map((weight) => weight / sum);
});

export class ShadowEstimate {
  private readonly samples: number;
  private readonly covered: number;
  private readonly triangles: number;

  constructor(private readonly heap: ScatteringHeap) {
    const turn = Math.PI * (3 - Math.sqrt(5));
    this.samples = heap.store(
      Float32Array.from([Math.cos, Math.sin].flatMap((wave) => RADII.map((radius, i) => radius * wave(i * turn)))),
    );
    this.covered = heap.allocate(4 * COUNT);
    this.triangles = heap.allocate(48 * LIMITS.triangles);
  }

  gains(from: Vector, to: Vector, scatterers: Iterable<Scatterer>): Vector {
    const { heap } = this;
    const span = distance(from, to);
    const along = unit(minus(to, from));
    let isTouched = false;
    for (const scatterer of scatterers) {
      const { centre, radius, asset } = scatterer;
      const depth = dot(minus(centre, from), along);
      if (depth < -radius || depth > span + radius || !asset.triangleCount) continue;
      const zone = Math.sqrt(Math.max((depth * (span - depth)) / span, 0));
      if (distance(centre, plus(from, along, depth)) > radius + 0.8 * zone) continue;
      if (!isTouched) heap.floatsAt(this.covered, COUNT).fill(0);
      isTouched = true;
      scatterer.placeTriangles(heap, from, frameAlong(along), this.triangles);
      heap.kernels.coverZones(this.triangles, asset.triangleCount, span, this.samples, COUNT, this.covered);
    }
    if (!isTouched) return [1, 1, 1];
    const covered = heap.floatsAt(this.covered, COUNT);
    const [low, middle, high] = WEIGHTS.map(
      (weights, band) =>
        1 - (1 - FLOORS[band]) * weights.reduce((sum, weight, i) => (covered[i] === 0 ? sum : sum + weight), 0),
    );
    return [low, middle, high];
  }
}
