// Turns data into sources: the default decoders, and parts of packages whose entry points cannot load outside a browser.
import zopfli from "@gfx/zopfli";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { deflateRawSync } from "node:zlib";

const require = createRequire(import.meta.url);

/** As text. Zopfli packs it tighter than a server's gzip would, even allowing for the base64. */
export const deflated = async (bytes) => Buffer.from(await zopfli.deflateAsync(bytes, {})).toString("base64");

export function generate(folder, name, declaration, value) {
  mkdirSync(`engine-plugin/${folder}/generated`, { recursive: true });
  writeFileSync(
    `engine-plugin/${folder}/generated/${name}.ts`,
    `export const ${declaration} = ${JSON.stringify(value)};\n`,
  );
}

/** Steps in a tap of 1. What the rounding adds lies 30 dB under the sound. */
const STEPS = 400;
/** The character that stands for 0. It and those after it follow the quotation marks. */
const FIRST_CODE = 40;
const KEMAR_RATE = 44100;
const WAV_HEADER_BYTES = 44;

/** The left ear's filters of a symmetric head, with a character for each tap. They run 0, -1, 1, -2, and so on. */
function packedDecoder(order) {
  const file = readFileSync(`assets/decoders/kemar-${order}.wav`);
  const samples = new Float32Array(new Uint8Array(file.subarray(WAV_HEADER_BYTES)).buffer);
  const channels = (order + 1) ** 2;
  return Array.from({ length: channels }, (_, channel) => {
    const taps = Array.from(
      samples.filter((_, i) => i % (2 * channels) === channel),
      (tap) => Math.round(STEPS * tap),
    );
    return String.fromCharCode(...taps.map((tap) => FIRST_CODE + (tap < 0 ? -2 * tap - 1 : 2 * tap)));
  });
}

export function buildData() {
  generate(
    "rooms",
    "materials",
    "RESONANCE_MATERIALS: Record<string, number[]>",
    require("resonance-audio/src/utils.js").ROOM_MATERIAL_COEFFICIENTS,
  );
  const omnitone = readFileSync(require.resolve("omnitone/build/omnitone.esm.js"), "utf8");
  const filters = ["FOA", "SOA", "TOA"].map((order) =>
    omnitone
      .split(`const Omnitone${order}HrirBase64 = [`)[1]
      .split("]")[0]
      .match(/[\w+/=]{100,}/g),
  );
  generate("dsp", "omnitone-files", "OMNITONE_FILES: string[][]", filters);
  const manifold = deflateRawSync(readFileSync(require.resolve("manifold-3d/manifold.wasm")), { level: 9 });
  generate("pipeline", "manifold", "manifoldBinary: string", manifold.toString("base64"));
  const orders = [1, 2, 3, 4].map(packedDecoder);
  generate("dsp", "kemar", "KEMAR", { sampleRate: KEMAR_RATE, steps: STEPS, firstCode: FIRST_CODE, orders });
}
