// Gaunt coefficients: integrals of three harmonics. The polar part is a polynomial, so Gauss's rule gives it exactly,
// without the factorials of Racah's formula that overflow at high order.
import { gaussLegendre } from "./quadrature.js";
import { degreeOf, modeCount, modeOf, realHarmonics } from "./real-harmonics.js";
import { directionOf } from "../basics/vectors.js";

let table = { order: -1, weights: [] as number[], values: new Float64Array(0) };

/** The integral over the sphere of three normalised Legendre functions, given by modes with m >= 0. */
export function polarIntegral(a: number, b: number, c: number): number {
  const highest = Math.max(a, b, c);
  if (highest >= modeCount(table.order)) {
    const order = Math.ceil(1.25 * degreeOf(highest)) + 4;
    const rule = gaussLegendre(Math.ceil((3 * order + 1) / 2));
    const values = new Float64Array(modeCount(order) * rule.length);
    rule.forEach(({ node }, i) =>
      realHarmonics(order, directionOf(0, Math.asin(node))).forEach((value, mode) => {
        values[mode * rule.length + i] = mode === modeOf(degreeOf(mode), 0) ? value : value * Math.SQRT1_2;
      }),
    );
    table = { order, weights: rule.map(({ weight }) => 2 * Math.PI * weight), values };
  }
  const { weights, values } = table;
  const count = weights.length;
  let sum = 0;
  for (let i = 0; i < count; i++)
    sum += weights[i] * values[a * count + i] * values[b * count + i] * values[c * count + i];
  return sum;
}

function polarPart(modes: number[]): number {
  const [a, b, c] = modes.map(degreeOf);
  if ((a + b + c) % 2 || c > a + b || c < Math.abs(a - b)) return 0;
  const [x, y, z] = modes.map((mode) => modeOf(degreeOf(mode), Math.abs(indexOf(mode))));
  return polarIntegral(x, y, z);
}

const indexOf = (mode: number): number => mode - modeOf(degreeOf(mode), 0);

/** The integral of Y_a Y_b conj(Y_c), for complex harmonics with the Condon-Shortley phase. */
export function complexGaunt(a: number, b: number, c: number): number {
  const indices = [a, b, c].map(indexOf);
  if (indices[0] + indices[1] !== indices[2]) return 0;
  return (-1) ** indices.reduce((sum, m) => sum + Math.max(m, 0), 0) * polarPart([a, b, c]);
}

/** The integral of three real harmonics. */
export function realGaunt(a: number, b: number, c: number): number {
  const [small, middle, large] = [a, b, c].map(indexOf).sort((x, y) => Math.abs(x) - Math.abs(y));
  const sines = [small, middle, large].filter((m) => m < 0).length;
  if (Math.abs(small) + Math.abs(middle) !== Math.abs(large) || sines % 2) return 0;
  const azimuthal = small === 0 ? 1 : sines && large > 0 ? -Math.SQRT1_2 : Math.SQRT1_2;
  return azimuthal * polarPart([a, b, c]);
}

/** The non-zero coefficients that take factors of two orders to their product. */
export interface GauntTable {
  first: Uint16Array;
  second: Uint16Array;
  product: Uint16Array;
  values: Float64Array;
}

const tables = new Map<string, GauntTable>();

export function gauntTable(firstOrder: number, secondOrder: number, basis: "real" | "complex" = "real"): GauntTable {
  const key = `${firstOrder} ${secondOrder} ${basis}`;
  if (tables.has(key)) return tables.get(key)!;
  const [first, second, product, values]: number[][] = [[], [], [], []];
  for (let a = 0; a < modeCount(firstOrder); a++) {
    for (let b = 0; b < modeCount(secondOrder); b++) {
      const [m, q] = [indexOf(a), indexOf(b)];
      for (const index of new Set([m + q, m - q, q - m, -m - q])) {
        for (let n = degreeOf(a) + degreeOf(b); n >= Math.abs(index); n -= 2) {
          const value = (basis === "real" ? realGaunt : complexGaunt)(a, b, modeOf(n, index));
          if (value === 0) continue;
          first.push(a);
          second.push(b);
          product.push(modeOf(n, index));
          values.push(value);
        }
      }
    }
  }
  tables.set(key, {
    first: Uint16Array.from(first),
    second: Uint16Array.from(second),
    product: Uint16Array.from(product),
    values: Float64Array.from(values),
  });
  return tables.get(key)!;
}

/** The matrix, [output][input], that multiplies a function on the sphere by the one with these coefficients. */
export function productMatrix(factor: ArrayLike<number>, inputOrder: number, outputOrder: number): Float64Array {
  const { first, second, product, values } = gauntTable(inputOrder, outputOrder);
  const [inputs, out] = [modeCount(inputOrder), new Float64Array(modeCount(inputOrder) * modeCount(outputOrder))];
  values.forEach((value, i) => (out[second[i] * inputs + first[i]] += value * (factor[product[i]] ?? 0)));
  return out;
}
