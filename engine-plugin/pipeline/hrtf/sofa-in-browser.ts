import type { BinauralFilters } from "../../dsp/binaural-filters.js";
import { InputError, inFile } from "../../basics/checks.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { isHdf5 } from "../sofa.js";
import { type DecoderOptions, checkOrder, designDecoder } from "./design-decoder.js";
import { readHrtf } from "./read-hrtf.js";

const NAME = "The SOFA file";

/** Makes a decoder for `setHrtfAsync` from a SOFA file's bytes. It holds up its thread for a few seconds. */
export async function CreateHrtfAsync(
  sofa: ArrayBuffer,
  { order, equalize, taps }: Omit<DecoderOptions, "leastSquares"> = {},
): Promise<BinauralFilters> {
  const fewest = modeCount(checkOrder(order));
  const bytes = new Uint8Array(sofa);
  if (!isHdf5(bytes)) throw new InputError("The HRTF is not a SOFA file.");
  const { default: h5wasm } = await import("h5wasm");
  const library = await h5wasm.ready;
  library.activate_throwing_error_handler();
  library.FS.writeFile("head.sofa", bytes);
  let file: InstanceType<typeof h5wasm.File> | undefined;
  try {
    file = new h5wasm.File("head.sofa", "r");
    const { sampleRate, left, right } = designDecoder(readHrtf(file, fewest), { order, equalize, taps }, NAME);
    return { sampleRate, left, right };
  } catch (error) {
    throw inFile(NAME, error instanceof InputError ? error : "it is truncated or corrupt: HDF5 cannot read it.");
  } finally {
    file?.close();
    library.FS.unlink("head.sofa");
  }
}
