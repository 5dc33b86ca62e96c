import type { Steps } from "../basics/steps.js";
import type { Matrix } from "./matrix.js";

const PANEL = 16;
const SLICE = 768;

/** out += gain a b. */
export function* addProductInSteps(out: Matrix, a: Matrix, b: Matrix, gain: number = 1): Steps {
  for (let row = 0; row < out.rows; row += SLICE) {
    const rows = Math.min(SLICE, out.rows - row);
    for (let column = 0; column < out.columns; column += 512) {
      const columns = Math.min(512, out.columns - column);
      out
        .block(row, rows, column, columns)
        .addProduct(a.block(row, rows, 0, a.columns), b.block(0, b.rows, column, columns), gain);
      yield;
    }
  }
}

const halve = (size: number): number => PANEL * Math.ceil(size / (2 * PANEL));

function* substitute(
  system: Matrix,
  first: number,
  size: number,
  column: number,
  width: number,
  isUpper: boolean,
): Steps {
  if (size <= PANEL) {
    const { bytes, substitute: kernel } = system.space;
    return kernel(
      system.start * bytes,
      system.im * bytes,
      system.down * bytes,
      first,
      size,
      column,
      width,
      Number(isUpper),
    );
  }
  const halves = [
    [first, halve(size)],
    [first + halve(size), size - halve(size)],
  ];
  const [[early, earlySize], [late, lateSize]] = isUpper ? halves.reverse() : halves;
  yield* substitute(system, early, earlySize, column, width, isUpper);
  const [rest, solved] = [system.block(late, lateSize, column, width), system.block(early, earlySize, column, width)];
  yield* addProductInSteps(rest, system.block(late, lateSize, early, earlySize), solved, -1);
  yield* substitute(system, late, lateSize, column, width, isUpper);
}

/** Recursive LU with partial pivoting. Rows are swapped whole, right-hand sides included. */
export function* factorise(system: Matrix, first: number = 0, width: number = system.rows): Steps {
  if (width <= PANEL) {
    const { bytes, factorisePanel } = system.space;
    return factorisePanel(system.start * bytes, system.im * bytes, system.down * bytes, system.rows, first, width);
  }
  const left = halve(width);
  const middle = first + left;
  const right = width - left;
  const below = system.rows - middle;
  yield* factorise(system, first, left);
  yield* substitute(system, first, left, middle, right, false);
  const [lower, upper] = [system.block(middle, below, first, left), system.block(first, left, middle, right)];
  yield* addProductInSteps(system.block(middle, below, middle, right), lower, upper, -1);
  yield* factorise(system, middle, right);
}

export const squarePart = (system: Matrix): Matrix => system.block(0, system.rows, 0, system.rows);
export const rightSides = (system: Matrix): Matrix =>
  system.block(0, system.rows, system.rows, system.columns - system.rows);

/** Solves A X = B, given as one whole matrix [A B]. Returns X, which takes the place of B. */
export function* solve(system: Matrix): Steps<Matrix> {
  const { rows, columns } = system;
  yield* factorise(system);
  yield* substitute(system, 0, rows, rows, columns - rows, false);
  yield* substitute(system, 0, rows, rows, columns - rows, true);
  return rightSides(system);
}
