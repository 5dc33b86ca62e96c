// Tells a format from its content.
import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { type ByteSource, latin } from "../../dsp/audio-container.js";
import { InputError, inFile } from "../../basics/checks.js";
import { refuseMesh, refuseOtherFormats } from "../files/formats.js";
import { withHdf5 } from "../files/hdf5.js";
import { chunksOf, isFolder, withFile } from "../files/input.js";
import { decodeText } from "../files/text.js";
import { attributeOf, isHdf5 } from "../sofa.js";
import { dataOfArrays } from "./readers/arrays.js";
import { readComsol } from "./readers/comsol.js";
import { readMat5, readMat73 } from "./readers/matlab.js";
import { parseInput, readNumCalc } from "./readers/numcalc.js";
import { readNpy, readNpz } from "./readers/numpy.js";
import { CSV_HEADER, readPlainCsv } from "./readers/plain-csv.js";
import { readScatteringSofa } from "./readers/scattering-sofa.js";
import type { SolverData } from "./solver-data.js";

type Kind = "npz" | "npy" | "mat" | "hdf5" | "comsol" | "csv" | "numcalc";

function kindOf(source: ByteSource): Kind {
  const head = source.read(0, 8192);
  const start = latin(head, 0, 10);
  const text = decodeText(head);
  if (isHdf5(head) || isHdf5(head.subarray(512))) return "hdf5";
  refuseOtherFormats(source, "results");
  if (start.startsWith("PK")) return "npz";
  if (start.startsWith("\x93NUMPY")) return "npy";
  if (/^(IM|MI)$/.test(latin(head, 126, 2)) && head[124] + head[125] === 1) return "mat";
  if (CSV_HEADER.test(text)) return "csv";
  // Any binary file may have a line that starts with a percent sign.
  if (/^\s*"?%/m.test(text) && !text.includes("\0\0")) return "comsol";
  if (/^\s*(mesh2hrtf|mesh2scattering) \d/im.test(text) && parseInput(source)) return "numcalc";
  if (head.length > 20 && head[0] + head[1] + head[4] + head[5] === 0 && head[2] === 3)
    throw new InputError("it is a MAT file of version 4. Save it with -v7.");
  refuseMesh(source);
  if (/^[-+\d.,;eij\s]+$/i.test(text) && /\d/.test(text))
    throw new InputError(
      "it holds numbers with no header to say what they are. In COMSOL, export with Include header on. A CSV file needs its row of column names.",
    );
  throw new InputError(head.length ? "it is not COMSOL, NumCalc, SOFA, NumPy, MATLAB or CSV data." : "it is empty.");
}

export async function readResults(given: readonly string[]): Promise<SolverData> {
  if (given.length === 1 && isFolder(given[0]) && existsSync(join(given[0], "NumCalc"))) return readNumCalc(given[0]);
  const paths = given.flatMap((path) =>
    isFolder(path)
      ? readdirSync(path)
          .filter((name) => /\.(txt|csv|dat|npy)$/i.test(name))
          .sort()
          .map((name) => join(path, name))
      : [path],
  );
  if (paths.length === 0)
    throw new InputError(`${given.join(", ")}: there is no NumCalc project there, and no txt, csv, dat or npy file.`);
  const kinds = paths.map((path) => withFile(path, kindOf));
  const [kind] = kinds;
  const [path] = paths;
  if (kinds.some((other) => other !== kind) || (paths.length > 1 && !["comsol", "csv", "npy"].includes(kind)))
    throw new InputError("Only COMSOL, CSV and .npy data can be split over several files, all of one kind.");
  switch (kind) {
    case "comsol":
      return readComsol(paths);
    case "csv":
      return readPlainCsv(paths);
    case "npz":
      return withFile(path, (source) => dataOfArrays("NumPy", readNpz(source)));
    case "mat":
      return withFile(path, (source) => dataOfArrays("MATLAB v5", readMat5(source)));
    case "hdf5":
      return withHdf5(path, (file) =>
        attributeOf(file, "Conventions") === "SOFA"
          ? readScatteringSofa(file)
          : dataOfArrays("MATLAB v7.3", readMat73(file)),
      );
    case "numcalc":
      if (!existsSync(join(dirname(path), "be.out")))
        throw new InputError(
          `${path}: it is NumCalc's input alone, with no results beside it. Give a solved project's folder.`,
        );
      return readNumCalc(join(dirname(path), "..", ".."));
    case "npy": {
      const arrays = new Map(
        paths.map((file) => [
          basename(file, ".npy"),
          withFile(file, (source) => readNpy(chunksOf(source), source.size)),
        ]),
      );
      try {
        return dataOfArrays("NumPy", arrays);
      } catch (error) {
        throw inFile(given.join(", "), error);
      }
    }
  }
}
