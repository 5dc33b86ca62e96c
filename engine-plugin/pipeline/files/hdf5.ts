import type { File as Hdf5File } from "h5wasm";
import { InputError, inFile } from "../../basics/checks.js";

export async function withHdf5<Result>(path: string, read: (file: Hdf5File) => Result): Promise<Result> {
  const { default: h5wasm } = await import("h5wasm/node");
  (await h5wasm.ready).activate_throwing_error_handler();
  let file: Hdf5File | undefined;
  try {
    return read((file = new h5wasm.File(path, "r")));
  } catch (error) {
    throw inFile(
      path,
      error instanceof InputError ? error : new InputError("it is truncated or corrupt: HDF5 cannot read it."),
    );
  } finally {
    file?.close();
  }
}
