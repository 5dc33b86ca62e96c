// Where a primitive's vertices are drawn: morphed by the default weights, and skinned to the joints as they stand.
import type { Node, Primitive, vec3 } from "@gltf-transform/core";
import { InputError, describe } from "../../basics/checks.js";
import { type Vector, ORIGIN, plus, times } from "../../basics/vectors.js";
import type { Transform } from "../../renderer/stage/placement.js";
import { UNMOVED, apply, compose, fromMatrix, invert } from "../survey/transforms.js";

type Vertices = (vertex: number) => Vector;

const weightsOf = (node: Node): number[] =>
  node.getWeights().length > 0 ? node.getWeights() : (node.getMesh()?.getWeights() ?? []);

/** Whether it draws its mesh otherwise than another node may. */
export const hasOwnPose = (node: Node): boolean => node.getSkin() !== null || node.getWeights().length > 0;

function morphed(node: Node, primitive: Primitive): Vertices {
  const positions = primitive.getAttribute("POSITION")!;
  const weights = weightsOf(node);
  const targets = primitive
    .listTargets()
    .map((target, i) => ({ shifts: target.getAttribute("POSITION"), weight: weights[i] }))
    .filter(({ shifts, weight }) => shifts && weight);
  return (vertex) => {
    let point: Vector = positions.getElement<vec3>(vertex, [0, 0, 0]);
    for (const { shifts, weight } of targets) point = plus(point, shifts!.getElement<vec3>(vertex, [0, 0, 0]), weight);
    return point;
  };
}

/** Joints put a vertex in the world, whatever the node's own transform is. So that is taken off. */
function jointsOf(node: Node): Transform[] {
  const skin = node.getSkin()!;
  const intoNode = invert(fromMatrix(node.getWorldMatrix()));
  const binds = skin.getInverseBindMatrices();
  return skin.listJoints().map((joint, i) => {
    const bind = binds ? fromMatrix(binds.getElement(i, [])) : UNMOVED;
    return compose(intoNode, compose(fromMatrix(joint.getWorldMatrix()), bind));
  });
}

/** In the node's own frame. */
export function drawnVertices(node: Node, primitive: Primitive): Vertices {
  const unskinned = morphed(node, primitive);
  const sets = [0, 1]
    .map((set) => [primitive.getAttribute(`JOINTS_${set}`), primitive.getAttribute(`WEIGHTS_${set}`)])
    .filter(([indices, weights]) => indices && weights);
  if (!node.getSkin() || sets.length === 0) return unskinned;
  const joints = jointsOf(node);
  return (vertex) => {
    const point = unskinned(vertex);
    const indices = sets.flatMap(([accessor]) => accessor!.getElement<number[]>(vertex, []));
    const weights = sets.flatMap(([, accessor]) => accessor!.getElement<number[]>(vertex, []));
    let sum = ORIGIN;
    let total = 0;
    weights.forEach((weight, i) => {
      if (weight === 0) return;
      const joint = joints[indices[i]];
      if (!joint) throw new InputError(`the skin of node ${describe(node.getName())} has no joint ${indices[i]}.`);
      sum = plus(sum, apply(joint, point), weight);
      total += weight;
    });
    return total > 0 ? times(sum, 1 / total) : point;
  };
}
