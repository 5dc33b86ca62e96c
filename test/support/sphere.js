// A rigid sphere's scattering from its series, written without the product's functions.
import { correlation, less, over, range, times, turn } from "./signals.js";

/** h_n of the second kind, from 0 to order. The real part comes from its power series, or upward where that is stable. */
function hankels(order, x) {
  const list = [
    [Math.sin(x) / x, Math.cos(x) / x],
    [Math.sin(x) / x ** 2 - Math.cos(x) / x, Math.cos(x) / x ** 2 + Math.sin(x) / x],
  ];
  for (let n = 1; n < order; n++)
    list.push([0, 1].map((part) => ((2 * n + 1) / x) * list[n][part] - list[n - 1][part]));
  return list.map(([re, im], n) => {
    if (n <= x) return [re, im];
    let [term, total] = [range(n).reduce((value, i) => (value * x) / (2 * i + 3), 1), 0];
    for (let i = 1; i < 80; i++) [total, term] = [total + term, (-term * x * x) / (2 * i * (2 * n + 2 * i + 1))];
    return [total, im];
  });
}

/** `source` is a point with pressure 1 / r or, with `isPlane`, where a unit plane wave comes from. */
export function sphereScatters({ radius, centre = [0, 0, 0], admittance = 0 }, k, source, receiver, isPlane = false) {
  const [from, to] = [
    isPlane ? source : source.map((value, i) => value - centre[i]),
    receiver.map((value, i) => value - centre[i]),
  ];
  const order = Math.ceil(k * radius) + 12;
  const cosine = correlation(from, to) / Math.hypot(...from) / Math.hypot(...to);
  const x = k * radius;
  const [surface, lit, heard] = [
    hankels(order + 1, x),
    hankels(order, k * Math.hypot(...from)),
    hankels(order, k * Math.hypot(...to)),
  ];
  let [total, before, legendre] = [[0, 0], 0, 1];
  for (let n = 0; n <= order; n++) {
    const slope = [0, 1].map((part) => (n / x) * surface[n][part] - surface[n + 1][part]);
    const [j, y] = surface[n];
    const ratio = over([-slope[0], admittance * j], [slope[0] + admittance * y, slope[1] - admittance * j]);
    const incident = isPlane ? turn((n * Math.PI) / 2 + k * correlation(source, centre)) : times([0, -k], lit[n]);
    const term = times(times(ratio, incident), heard[n]);
    total = total.map((value, part) => value + (2 * n + 1) * legendre * term[part]);
    [before, legendre] = [legendre, ((2 * n + 1) * cosine * legendre - n * before) / (n + 1)];
  }
  return total;
}

/** The pressure on a rigid sphere from a point source, over that at its centre with no sphere. `cosine` is between the two. */
export function sphereSurface(radius, k, metres, cosine) {
  // Each wave over the one before it, upward, which does not overflow as the waves themselves would.
  const next = (ratio, n, x) => less([(2 * n + 1) / x, 0], over([1, 0], ratio));
  const [near, far] = [k * radius, k * metres];
  let [ofSurface, ofSource] = [near, far].map((x) => [1 / x, 1]);
  let [total, wave, before, legendre] = [[0, 0], turn(near, -1 / near), 0, 1];
  for (let n = 0; n < near + 90; n++) {
    const term = over(wave, less([n / near, 0], ofSurface));
    total = total.map((value, part) => value + (2 * n + 1) * legendre * term[part]);
    wave = times(wave, over(ofSource, ofSurface));
    [ofSurface, ofSource] = [next(ofSurface, n + 1, near), next(ofSource, n + 1, far)];
    [before, legendre] = [legendre, ((2 * n + 1) * cosine * legendre - n * before) / (n + 1)];
  }
  return total;
}

export const wavenumber = (hertz) => (2 * Math.PI * hertz) / 343;

export function sphereObj(radius, around = 48) {
  const rings = around / 2;
  const index = (ring, i) => ring * around + (i % around) + 1;
  const grown = radius * (1 + 6.5 / around ** 2);
  const vertices = range(rings + 1).flatMap((ring) =>
    range(around).map((i) => {
      const [y, wide] = turn((Math.PI * ring) / rings, grown);
      const [x, z] = turn((2 * Math.PI * i) / around, wide);
      return `v ${x} ${y} ${z}`;
    }),
  );
  const faces = range(rings).flatMap((ring) =>
    range(around).map(
      (i) => `f ${index(ring, i)} ${index(ring, i + 1)} ${index(ring + 1, i + 1)} ${index(ring + 1, i)}`,
    ),
  );
  return [...vertices, ...faces].join("\n");
}
