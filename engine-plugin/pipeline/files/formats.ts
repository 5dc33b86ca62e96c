// Names a file that a reader does not take, from its content, and says what to give instead.
/* eslint-disable no-control-regex -- binary formats have control characters in their signs */
import { constants, gunzipSync } from "node:zlib";
import { type ByteSource, latin, viewOf } from "../../dsp/audio-container.js";
import { InputError } from "../../basics/checks.js";
import { decodeText } from "./text.js";

/** What a reader is after. */
type Wanted = "mesh" | "results";

/** A file's ends, in the forms that its signs are looked for in. */
interface Glimpse {
  /** A character for each byte of the start. */
  bytes: string;
  /** The start as text, from its first character that is not blank. */
  text: string;
  /** For a ZIP archive, a character for each byte of both ends, where its entries are named. */
  archive: string;
  /** What the start holds, for a gzip file. */
  unzipped: string;
}

interface Format extends Partial<Record<keyof Glimpse, RegExp>> {
  name: string;
  /** The cure, by what is wanted. None where a reader takes the format, or has its own word for it. */
  cures: Partial<Record<Wanted, string>>;
}

/** Room for the comments and declarations that come before a text format's sign. */
const HEAD_BYTES = 8192;
/** Room for the directory of an archive with several hundred entries. */
const TAIL_BYTES = 65536;

const BLENDER_EXPORT = "File > Export > glTF 2.0";
const VIA_BLENDER = `Import it into Blender, and save a GLB with ${BLENDER_EXPORT}.`;
const FROM_MAKER = "Export it as GLB, OBJ or STL from the program that made it.";
const FROM_CAD = "Export it as STL from a CAD program such as FreeCAD, and give its unit, which is often mm.";
const FROM_GLTF_1 = "Convert it to glTF 2 with gltf-pipeline, or export it again.";
const FROM_COMSOL = "In COMSOL, export the object's mesh or geometry as STL.";
const NOT_RESULTS = "Import takes a solver's results. Give a mesh to bake, or as --mesh, in glTF, OBJ or STL.";
const NOT_A_MESH = "A mesh is glTF, GLB, OBJ or STL. For a solver's results, use scatterfield import.";
const AS_TABLE = "Save the complex pressure as CSV or .npz, laid out as in docs/importing.md.";
export const AS_SPREADSHEET =
  "In COMSOL, add Results > Export > Data for acpr.p_s at the receivers, as text with Data format set to Spreadsheet.";

const always = (cure: string): Format["cures"] => ({ mesh: cure, results: cure });
const geometry = (cure: string): Format["cures"] => ({ mesh: cure, results: NOT_RESULTS });
const UNRELATED = { mesh: "Give a mesh in glTF, GLB, OBJ or STL.", results: "Give a solver's results." };

/** What a failed checkout or download leaves in the place of any file. */
const STAND_INS: Format[] = [
  {
    name: "a Git LFS pointer",
    text: /^version https:\/\/git-lfs\./,
    cures: always("Fetch the file itself with git lfs pull."),
  },
  {
    name: "a web page",
    text: /^(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)*<(?:!doctype html|html|head|body)\b/i,
    cures: always("Download the file itself, by its raw or download link."),
  },
];

/** The first that matches is taken, so a container comes after the formats that use it. */
const FORMATS: Format[] = [
  ...STAND_INS,
  { name: "a PLY file", text: /^ply\s+(?:format|comment)\s/i, cures: geometry(VIA_BLENDER) },
  { name: "a binary FBX file", bytes: /^Kaydara FBX Binary/, cures: geometry(VIA_BLENDER) },
  {
    name: "a text FBX file",
    text: /^; FBX \d|^FBXHeaderExtension:/m,
    cures: geometry(`${FROM_MAKER} Blender imports only binary FBX.`),
  },
  { name: "a COLLADA file", text: /^(?=<)[^]*<COLLADA\b/, cures: geometry(`${FROM_MAKER} MeshLab also converts it.`) },
  { name: "a USD file", bytes: /^PXR-USDC/, text: /^#usda \d/, cures: geometry(VIA_BLENDER) },
  { name: "a USDZ file", archive: /^[^]{30}[ -~]+\.usd[ac]?/, cures: geometry(VIA_BLENDER) },
  {
    name: "a Blender file",
    bytes: /^BLENDER[-_\d]/,
    unzipped: /^BLENDER/,
    cures: geometry(`Open it in Blender, and save a GLB with ${BLENDER_EXPORT}.`),
  },
  {
    name: "compressed with Zstandard, as a Blender file may be",
    bytes: /^\x28\xb5\x2f\xfd/,
    cures: { mesh: `In Blender, save a GLB with ${BLENDER_EXPORT}. Unpack any other file.`, results: "Unpack it." },
  },
  {
    name: "a 3DS file",
    bytes: /^MM[^]{4}(?:\x02\0\x0a\0|==)/,
    cures: geometry(`${FROM_MAKER} MeshLab also converts it.`),
  },
  { name: "a 3MF file", archive: /3D\/[ -~]{1,200}\.model/i, cures: geometry(FROM_CAD) },
  { name: "a STEP or IFC file", text: /^ISO-10303-21;/, cures: geometry(FROM_CAD) },
  { name: "an IGES file", bytes: /^[^%#\n]{72}S[ 0]{6}1\s/, cures: geometry(FROM_CAD) },
  {
    name: "an AutoCAD drawing",
    bytes: /^AC10\d\d\0|^AutoCAD Binary DXF/,
    text: /^(?:999\r?\n.*\r?\n *)?0\s+SECTION\s/,
    cures: geometry(FROM_CAD),
  },
  { name: "a Rhino file", bytes: /^3D Geometry File Format/, cures: geometry(FROM_MAKER) },
  { name: "a SketchUp file", bytes: /^\xff\xfe\xff.S\0k\0e\0t\0c\0h\0U\0p/, cures: geometry(FROM_MAKER) },
  { name: "a Maya file", bytes: /^FOR[48][^]{4,12}Maya/, text: /^\/\/Maya ASCII/, cures: geometry(FROM_MAKER) },
  { name: "an Alembic file", bytes: /^Ogawa/, cures: geometry(VIA_BLENDER) },
  { name: "a VRML or X3D file", text: /^#(?:VRML|X3D) V\d|^(?=<)[^]*<X3D\b/, cures: geometry(FROM_MAKER) },
  { name: "an OFF file", text: /^C?N?OFF\s+[\d#]/, cures: geometry("Save it as OBJ from MeshLab.") },
  { name: "a Gmsh mesh", text: /^\$MeshFormat/, cures: geometry("Export its surface as STL from Gmsh.") },
  {
    name: "an OBJ's material library",
    text: /^(?![^]*\nv\s)(?:[^]*\n)?newmtl\s/,
    cures: geometry("Give the .obj file that goes with it."),
  },
  { name: "glTF 1", bytes: /^glTF\x01\0\0\0/, cures: geometry(FROM_GLTF_1) },
  {
    name: "a VTK file",
    text: /^# vtk DataFile|^(?=<)[^]*<VTKFile\b/i,
    cures: {
      mesh: "In ParaView, apply Extract Surface, and save that as STL.",
      results: `${AS_TABLE} ${AS_SPREADSHEET}`,
    },
  },
  {
    name: "a COMSOL model",
    archive: /dmodel\.xml|modelinfo\.xml/,
    cures: { mesh: FROM_COMSOL, results: AS_SPREADSHEET },
  },
  {
    name: "a COMSOL mesh or geometry",
    text: /^# Created by COMSOL(?=[^]*# Major & minor version)/,
    cures: { mesh: FROM_COMSOL, results: AS_SPREADSHEET },
  },
  {
    name: "a spreadsheet workbook",
    archive: /xl\/workbook\.|opendocument\.spreadsheet/,
    cures: { ...UNRELATED, results: "Save its sheet as CSV." },
  },
  {
    name: "a 3ds Max or old Office file",
    bytes: /^\xd0\xcf.\xe0\xa1\xb1/,
    cures: { mesh: FROM_MAKER, results: "Save a workbook's sheet as CSV." },
  },
  { name: "NumPy data", bytes: /^\x93NUMPY/, archive: /\.npy/, cures: { mesh: NOT_A_MESH } },
  { name: "MATLAB data", bytes: /^MATLAB \d\.\d MAT-file/, cures: { mesh: NOT_A_MESH } },
  { name: "SOFA or other HDF5 data", bytes: /^\x89HDF/, cures: { mesh: NOT_A_MESH } },
  { name: "a COMSOL data export", text: /^"?% ?Model[:,;"\t]/, cures: { mesh: NOT_A_MESH } },
  { name: "a ZIP archive", archive: /^PK/, cures: { mesh: "Unpack it, and give the mesh inside." } },
  {
    name: "a compressed archive",
    bytes: /^(?:\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY)/,
    cures: always("Unpack it, and give the file inside."),
  },
  {
    name: "a .scatter asset",
    bytes: /^SCTR[^]{4}HEAD/,
    cures: always("It is ready for addScattererAsync, or for a scene file's objects. Give what it was made from."),
  },
  { name: "a picture", bytes: /^(?:\x89PNG|\xff\xd8\xff|RIFF[^]{4}WEBP|\xabKTX)/, cures: UNRELATED },
  { name: "a sound file", bytes: /^(?:RIFF[^]{4}WAVE|RF64|OggS|fLaC|caff\0)/, cures: UNRELATED },
  { name: "a PDF document", bytes: /^%PDF-/, cures: UNRELATED },
];

/** Only what no reader of results has taken is tried against these, since they are loose. */
const MESH_SIGNS = /^(?:glTF|solid\b)|^v\s+[-+.\d]|"asset"\s*:|"meshes"\s*:/m;

function unzipStart(head: Uint8Array): Uint8Array {
  try {
    return gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return new Uint8Array(0); // it is not gzip
  }
}

function glimpseOf(source: ByteSource): Glimpse {
  const head = source.read(0, HEAD_BYTES);
  const bytes = Buffer.from(head).toString("latin1");
  const isZip = bytes.startsWith("PK\x03\x04");
  const tail = isZip ? source.read(Math.max(0, source.size - TAIL_BYTES), TAIL_BYTES) : [];
  return {
    bytes,
    text: decodeText(head).trimStart(),
    archive: isZip ? bytes + Buffer.from(tail).toString("latin1") : "",
    unzipped: latin(unzipStart(head), 0, "BLENDER".length),
  };
}

function refuseAny(formats: Format[], source: ByteSource, wanted: Wanted): void {
  const glimpse = glimpseOf(source);
  const views = Object.keys(glimpse) as (keyof Glimpse)[];
  const format = formats.find((signs) => views.some((view) => signs[view]?.test(glimpse[view])));
  const cure = format?.cures[wanted];
  if (cure) throw new InputError(`it is ${format.name}. ${cure}`);
}

/** Throws if the file is in a format that is known, and is not read for this. */
export function refuseOtherFormats(source: ByteSource, wanted: Wanted): void {
  refuseAny(FORMATS, source, wanted);
}

/** For a file that may hold any bytes at all, such as a glTF's buffer. */
export function refuseStandIn(source: ByteSource): void {
  refuseAny(STAND_INS, source, "mesh");
}

/** A binary STL has no sign but its size, which follows from its count of triangles. Gives 0 for any other file. */
export function binaryStlCount(source: ByteSource): number {
  const field = source.read(80, 4);
  const count = field.length === 4 ? viewOf(field).getUint32(0, true) : 0;
  return source.size === 84 + 50 * count ? count : 0;
}

/** Throws if what was given as results is a mesh that could be baked. */
export function refuseMesh(source: ByteSource): void {
  if (binaryStlCount(source) > 0 || MESH_SIGNS.test(glimpseOf(source).text))
    throw new InputError(`it is a mesh. ${NOT_RESULTS}`);
}

/** Throws if JSON that is not glTF 2 is another kind of scene. Their fields may come in any order, so it takes all of it. */
export function refuseOtherScenes(json: unknown): void {
  const { asset, meshes, geometries, metadata } = (json ?? {}) as Record<string, { version?: unknown } | undefined>;
  if (String(asset?.version).startsWith("2")) return;
  if (String(asset?.version).startsWith("1") || (meshes && !Array.isArray(meshes)))
    throw new InputError(`it is glTF 1. ${FROM_GLTF_1}`);
  if (meshes && !asset)
    throw new InputError("it is a .babylon scene. Open it in Babylon's Sandbox, and export a GLB from the Inspector.");
  if (geometries && metadata) throw new InputError("it is a three.js scene. Export a GLB with its GLTFExporter.");
}
