// Between bands. With the delay by the object's centre taken out, a response lies within about 2R of zero path, and
// the best linear estimate for such a response serves uneven bands and the edges alike.
import { inverseCholesky, timesTransposed, transpose } from "../harmonics/linear-algebra.js";

export const TERMS = 10;

/** A band and the weights of its real and imaginary parts, which differ where it stands for its mirror image. */
export type Term = [band: number, realWeight: number, imaginaryWeight: number];

export function interpolationTerms(wavenumbers: readonly number[], radius: number, k: number): Term[] {
  const exact = wavenumbers.findIndex((other) => Math.abs(other - k) < 1e-9 * k);
  if (exact >= 0) return [[exact, 1, 1]];
  // The band at zero, where nothing scatters, has no index.
  const all = [
    { k: 0, band: -1 },
    ...wavenumbers.flatMap((value, band) => [
      { k: value, band },
      { k: -value, band },
    ]),
  ];
  const nodes = all.sort((a, b) => Math.abs(a.k - k) - Math.abs(b.k - k)).slice(0, TERMS);
  const count = nodes.length;
  const sorted = nodes.map((node) => node.k).sort((a, b) => a - b);
  const widest = Math.max(...sorted.slice(1).map((value, i) => value - sorted[i]));
  const reach = Math.min(2.4 * radius, (0.8 * Math.PI) / widest);
  const sinc = (x: number): number => (Math.abs(x) < 1e-9 ? 1 : Math.sin(x) / x);
  const kernel = (gap: number): number => sinc(0.85 * reach * gap) * sinc(0.3 * reach * gap);
  const covariance = nodes.flatMap((a) =>
    nodes.map((b) => kernel(a.k - b.k) + (a !== b ? 0 : a.band < 0 ? 1e-3 : 2e-5)),
  );
  const half = inverseCholesky(covariance, count);
  const weights = timesTransposed(
    transpose(half, count),
    timesTransposed(
      half,
      nodes.map((node) => kernel(node.k - k)),
      count,
    ),
    count,
  );
  return nodes.flatMap((node, i): Term[] =>
    node.band < 0 ? [] : [[node.band, weights[i], Math.sign(node.k) * weights[i]]],
  );
}
