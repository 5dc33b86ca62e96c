// Files that are not read are named by their content, with what to give instead.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { readResults } from "../../engine-plugin/pipeline/import/read-results.ts";
import { readLevel } from "../../engine-plugin/pipeline/levels/read-level.ts";
import { readMesh } from "../../engine-plugin/pipeline/meshes/read-mesh.ts";
import { SAVED_AS, bytesOf, scratch } from "../support/files.js";

const file = scratch();
const zipOf = (...names) => zipSync(Object.fromEntries(names.map((name) => [name, new Uint8Array(9)])));
const XML = '<?xml version="1.0"?>\n';
const PLY = "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nend_header\n0\n";
const POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n";
const TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
const COMSOL = "% Model:   ball.mph\n% Version:   COMSOL 6.2.0.290\n";
const SECTIONS = "% Coordinates\n1 0 0\n% Elements (triangles)\n1 1 1\n% Data (acpr.p_s (Pa) @ freq=500)\n1+2i\n";

test.each([
  [/a PLY file.*Blender/, PLY],
  [/a PLY file/, bytesOf("ply\r\nformat binary_little_endian 1.0\r\nend_header\r\n\0\0\x80\xff\nv \xff\n%")],
  [/a PLY file/, SAVED_AS["UTF-16"](PLY)],
  [/a binary FBX file.*Blender/, "Kaydara FBX Binary  \0\x1a\0"],
  [/a text FBX file.*only binary/, "; FBX 7.4.0 project file\nFBXHeaderExtension:  {\n"],
  [/a COLLADA file/, `${XML}<COLLADA version="1.4.1">`],
  [/a USD file/, "#usda 1.0\n"],
  [/a USD file/, "PXR-USDC\0\x08"],
  [/a USDZ file/, zipOf("chair.usdc", "0/wood.png")],
  [/a Blender file.*Export/, "BLENDER-v306REND"],
  [/a Blender file/, gzipSync("BLENDER-v279REND")],
  [/Zstandard, as a Blender file/, bytesOf("\x28\xb5\x2f\xfd\0")],
  [/a 3DS file/, bytesOf("MM\x90\0\0\0\x02\0\x0a\0\0\0")],
  [/a 3MF file.*STL/, zipOf("[Content_Types].xml", "3D/3dmodel.model")],
  [/a STEP or IFC file.*STL/, "ISO-10303-21;\nHEADER;\n"],
  [/an IGES file/, `${"a part".padEnd(72)}S0000001\n`],
  [/an AutoCAD drawing/, "  0\r\nSECTION\r\n  2\r\nHEADER\r\n"],
  [/glTF 1.*gltf-pipeline/, bytesOf("glTF", Uint32Array.of(1, 22, 2, 0), "{}")],
  [/a VTK file/, "# vtk DataFile Version 3.0\n"],
  [/a VTK file/, `${XML}<VTKFile type="UnstructuredGrid">`],
  [/a COMSOL model. In COMSOL/, zipOf("fileversion", "dmodel.xml")],
  [/a COMSOL mesh/, "# Created by COMSOL Multiphysics.\n\n# Major & minor version\n0 1\n"],
  [/material library/, "# Blender MTL File\nnewmtl wood\nKd 1 1 1\n"],
  [/a spreadsheet workbook/, zipOf("xl/workbook.xml")],
  [/a compressed archive. Unpack/, gzipSync(TRIANGLE)],
  [/a Git LFS pointer.*git lfs pull/, POINTER],
  [/a web page.*raw/, "\n\n<!DOCTYPE html>\n<html>"],
  [/a .scatter asset/, readFileSync("test/frozen/asset-1.scatter")],
  [/a sound file/, readFileSync("test/sounds/hum.ogg")],
])("bake, a level and import all say %s", async (name, content) => {
  const path = file("nameless", content);
  await expect(readMesh(path)).rejects.toThrow(name);
  expect(() => readLevel(path)).toThrow(name);
  await expect(readResults([path])).rejects.toThrow(new RegExp(`nameless: it is .*${name.source.split(".*")[0]}`));
});

test.each([
  [/glTF 1.*gltf-pipeline/, { meshes: { box: {} }, padding: " ".repeat(20000), asset: { version: "1.0" } }],
  [/a .babylon scene.*GLB/, { producer: { name: "Blender" }, meshes: [] }],
  [/a three.js scene/, { metadata: { version: 4.6 }, geometries: [] }],
  [/not glTF 2/, { name: "a package" }],
  [/NumPy data.*scatterfield import/, zipOf("pressure.npy")],
  [/a COMSOL data export.*scatterfield import/, COMSOL + SECTIONS],
  [/a ZIP archive. Unpack/, zipOf("chair/chair.obj")],
  [/chair data.bin: it is a Git LFS pointer/, { asset: { version: "2.0" }, buffers: [{ uri: "chair%20data.bin" }] }],
])("as a mesh, %s", async (name, content) => {
  file("chair data.bin", POINTER);
  await expect(readMesh(file("nameless", content))).rejects.toThrow(name);
});

test.each([
  [/sectionwise export.*Spreadsheet/, COMSOL + SECTIONS],
  [/sectionwise export/, SECTIONS.replaceAll("\n", ",,\r\n")],
  [/grid export.*Spreadsheet/, `${COMSOL}% Grid\n0 1\n0 1\n0 1\n% Data\n% acpr.p_s (Pa) @ freq=500\n1+2i 1-2i\n`],
  [/table export.*Spreadsheet/, `${COMSOL}% Table:   Point Evaluation 1\n% Frequenz  Druck (Pa)\n500  1+2i\n`],
  [/table export/, "% ax,freq (Hz),Total acoustic pressure (Pa)\n1,500,1+2i\n"],
  [/no header.*Include header/, "1 0 0 0.1+2E-3i\n0 1 0 0.2-0.1i\n"],
  [/it is a mesh.*--mesh/, TRIANGLE],
  [/it is a mesh/, readFileSync("test/frozen/embedded-1.glb")],
  [/it is a mesh/, bytesOf("\n%".padEnd(80, "\0"), Uint32Array.of(1), new Uint8Array(50))],
])("as results, %s", (name, content) => expect(readResults([file("nameless", content)])).rejects.toThrow(name));

test("a mesh that starts like another format is still read", async () => {
  const stl = bytesOf("BLENDER-v306".padEnd(80), Uint32Array.of(1), new Uint8Array(50));
  for (const content of [stl, `# vtk DataFile, converted\n${TRIANGLE}`])
    expect((await readMesh(file("nameless", content))).indices).toHaveLength(3);
});
