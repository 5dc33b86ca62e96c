// The triangles of a physics body's shape, as Havok gives them for drawing it.
import type { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import type { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import { growBoxes, stretchToBounds } from "./convex-margins.js";
import type { Shape, Triangles } from "./level-channel.js";

/** Babylon's `PhysicsShapeType`. */
const CYLINDER = 2;
const BOX = 3;
const CONVEX_HULL = 4;
const CONTAINER = 5;

const keys = new WeakMap<PhysicsShape, { children: number; key: string }>();
let keyCount = 0;

/** Gives nothing for a container that has been disposed, which Havok keeps as it was for the bodies that use it. */
function countChildren(shape: PhysicsShape): number | undefined {
  try {
    return shape.type === CONTAINER ? shape.getNumChildren() : 0;
  } catch {
    return undefined;
  }
}

/** The same for as long as the shape is: only a container can change, by gaining or losing children. */
function keyOf(shape: PhysicsShape): string {
  const known = keys.get(shape);
  const children = countChildren(shape) ?? known?.children ?? 0;
  if (known?.children === children) return known.key;
  keyCount++;
  const key = `body ${keyCount}`;
  keys.set(shape, { children, key });
  return key;
}

function trianglesOf(body: PhysicsBody, shape: PhysicsShape): Triangles {
  const { positions, indices } = body.getGeometry() as { positions: ArrayLike<number>; indices: ArrayLike<number> };
  const triangles = { positions: new Float32Array(positions), indices: new Uint32Array(indices) };
  if (shape.type === BOX || shape.type === CONTAINER) growBoxes(triangles);
  if (shape.type === CYLINDER || shape.type === CONVEX_HULL) {
    const { minimum, maximum } = shape.getBoundingBox();
    stretchToBounds(triangles, minimum.asArray(), maximum.asArray());
  }
  return triangles;
}

/** Gives nothing for a body that has no shape yet, or that is a trigger. */
export function shapeOf(body: PhysicsBody): Shape | undefined {
  const { shape } = body;
  if (!shape || shape.isTrigger) return undefined;
  return { key: keyOf(shape), read: () => trianglesOf(body, shape) };
}
