// Notices a scene whose size suggests that it is not in metres. It needs only boxes, and so comes before any other work.
import { boundsOf, boxRound, diagonalOf, heightOf } from "./boxes.js";
import type { DrawnNode } from "./drawn-scene.js";

/** Metres. Few levels are ten storeys high, and a stool in centimetres is. */
const TALLEST = 30;
/** Metres across. A scene under this holds no furniture, let alone a room. */
const SMALLEST = 0.4;
/** Metres: the height of a storey, which the guessed unit brings the scene nearest to. */
const USUAL_HEIGHT = 3;
const GUESSES = [
  { unit: "cm", metres: 0.01 },
  { unit: "mm", metres: 0.001 },
];

/** A warning, if there is cause. `cure` says how a user gives a unit. */
export function doubtUnit(
  nodes: readonly DrawnNode[],
  cure: (guess: { unit: string; metres: number }) => string,
): string | undefined {
  const box = boxRound(nodes.filter(({ primitives }) => primitives.length > 0).map(boundsOf));
  const sides = box.high.map((high, axis) => Number((high - box.low[axis]).toPrecision(3)));
  const size = `The scene measures ${sides.join(" x ")} m`;
  if (diagonalOf(box) < SMALLEST)
    return `${size}, too small for a room or furniture. Check its unit and its root's scale.`;
  if (!(heightOf(box) > TALLEST)) return undefined;
  const miss = (metres: number): number => Math.abs(Math.log((heightOf(box) * metres) / USUAL_HEIGHT));
  const [guess] = GUESSES.toSorted((a, b) => miss(a.metres) - miss(b.metres));
  return `${size}, which suggests the wrong unit. If it is in ${guess.unit}, ${cure(guess)}.`;
}
