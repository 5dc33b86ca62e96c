// A mesh of a level as its file has it, before any acoustic material is chosen.
import { InputError } from "../../basics/checks.js";
import type { LevelMesh } from "../../renderer/offline/scene-level.js";
import type { AcousticMaterial } from "../../rooms/materials.js";
import type { BuiltMesh } from "../meshes/mesh-builder.js";

export interface FileMesh extends Omit<LevelMesh, "surfaces"> {
  /** Of the material that each slot is drawn with. Empty where the file names none. */
  materialNames: string[];
  /** For each slot, from the glTF extension. */
  embedded?: (AcousticMaterial | undefined)[];
}

/** A slot has 16 bits. */
const MOST_SLOTS = 2 ** 16;

/** Gives each name of a material that has triangles a slot. */
export function fileMeshOf({ positions, indices, materialRuns }: BuiltMesh): FileMesh {
  const slots = new Uint16Array(indices.length / 3);
  const slotsByName = new Map<string, number>();
  materialRuns.forEach(({ name, firstTriangle }, i) => {
    const end = materialRuns[i + 1]?.firstTriangle ?? slots.length;
    if (end === firstTriangle) return;
    if (!slotsByName.has(name)) slotsByName.set(name, slotsByName.size);
    slots.fill(slotsByName.get(name)!, firstTriangle, end);
  });
  if (slotsByName.size > MOST_SLOTS) throw new InputError(`one of its meshes has more than ${MOST_SLOTS} materials.`);
  return { positions, indices, slots, materialNames: [...slotsByName.keys()] };
}
