// Gives a level's meshes their acoustic materials, and says which were chosen.
import { describe } from "../../basics/checks.js";
import type { LevelMesh } from "../../renderer/offline/scene-level.js";
import { type MaterialOrigin, chooseMaterial } from "../../rooms/material-names.js";
import { type AcousticMaterial, surfaceOf } from "../../rooms/materials.js";
import type { FileMesh } from "./file-mesh.js";

const REASONS: Record<MaterialOrigin, string> = {
  given: "as given",
  embedded: "as embedded",
  name: "by name",
  default: "by default",
};
/** Names in one note. A level may have hundreds, and these show the kind. */
const MOST_LISTED = 6;

function listed(names: Set<string>): string {
  const shown = [...names].slice(0, MOST_LISTED).map(describe);
  if (names.size > MOST_LISTED) shown.push(`and ${names.size - MOST_LISTED} more`);
  return shown.join(", ");
}

/** `note` is called once for each material and reason, with the names in the file that it stands for. */
export function chooseSurfaces(
  meshes: FileMesh[],
  given: AcousticMaterial | undefined,
  note: (message: string) => void,
): LevelMesh[] {
  const namesByChoice = new Map<string, Set<string>>();
  const chosen = meshes.map(({ materialNames, embedded, ...mesh }) => {
    const surfaces = materialNames.map((name, slot) => {
      const { material, origin } = chooseMaterial({ given, embedded: embedded?.[slot], name });
      const choice = `${describe(material)} ${REASONS[origin]}`;
      const names = namesByChoice.get(choice) ?? new Set();
      if (name && origin !== "given") names.add(name);
      namesByChoice.set(choice, names);
      return surfaceOf(material);
    });
    return { ...mesh, surfaces };
  });
  for (const [choice, names] of namesByChoice)
    note(names.size > 0 ? `material ${choice}, for ${listed(names)}.` : `material ${choice}.`);
  return chosen;
}
