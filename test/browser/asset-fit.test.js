import { expect, test } from "vitest";
import { usePage } from "../support/page.js";

const { run } = usePage();

test("a scatterer whose asset does not fit is added, with one warning", async () => {
  const { warnings, radii } = await run(async () => {
    const { acoustics, scene, close } = await kit.start();
    const warnings = [];
    const radii = [];
    console.warn = (message) => warnings.push(message);
    for (const name of ["unreadable", "first", "second"]) {
      const box = BABYLON.CreateBox(name, { size: 5 }, scene);
      if (name === "unreadable") box.getVerticesData = () => null;
      radii.push((await acoustics.addScattererAsync(box, "/scattering-data/pillar.scatter")).radius);
    }
    await new Promise((resume) => setTimeout(resume));
    await close();
    return { warnings, radii };
  });
  expect(warnings).toEqual([expect.stringContaining('The asset on "first" does not fit its mesh')]);
  expect(Math.min(...radii)).toBeGreaterThan(0);
});
