import { InputError } from "../../basics/checks.js";
import { modeCount } from "../../harmonics/real-harmonics.js";
import { withHdf5 } from "../files/hdf5.js";
import { withFile } from "../files/input.js";
import { checkOutput, writeWav } from "../files/output.js";
import { type DecoderOptions, checkOrder, designDecoder } from "../hrtf/design-decoder.js";
import { readHrtf } from "../hrtf/read-hrtf.js";
import { isHdf5 } from "../sofa.js";

export async function writeDecoder(
  sofaPath: string,
  outputPath: string,
  options: DecoderOptions = {},
): Promise<{ directions: number; errorDb: number }> {
  checkOutput(outputPath);
  const fewest = modeCount(checkOrder(options.order));
  if (!withFile(sofaPath, (source) => isHdf5(source.read(0, 8))))
    throw new InputError(`${sofaPath}: it is not a SOFA file.`);
  const head = await withHdf5(sofaPath, (file) => readHrtf(file, fewest));
  const { sampleRate, left, right, errorDb } = designDecoder(head, options, sofaPath);
  writeWav(outputPath, Math.round(sampleRate), [...left, ...right]);
  return { directions: head.directions.length, errorDb };
}
