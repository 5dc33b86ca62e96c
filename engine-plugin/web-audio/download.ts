import { InputError, messageOf } from "../basics/checks.js";

export interface DownloadOptions {
  signal: AbortSignal;
  /** With no bytes for this long, a download has stalled. */
  stallSeconds: number;
}

/** A URL, or a file's bytes. */
export type FileSource = string | URL | ArrayBuffer | ArrayBufferView;

/** Characters of a URL that go into a message. A data URL may hold a whole file. */
const LONGEST_NAME = 200;

export const isUrl = (source: unknown): source is string | URL => typeof source === "string" || source instanceof URL;
export const nameOf = (source: unknown, kind: string): string =>
  isUrl(source) ? String(source).slice(0, LONGEST_NAME) : `The ${kind}`;

/** The file's bytes as they arrive. Time that the reader takes does not count as a stall. */
export async function* download(
  source: FileSource,
  { signal, stallSeconds }: DownloadOptions,
): AsyncGenerator<Uint8Array> {
  if (!isUrl(source)) {
    yield ArrayBuffer.isView(source)
      ? new Uint8Array(source.buffer, source.byteOffset, source.byteLength)
      : new Uint8Array(source);
    return;
  }
  const stop = new AbortController();
  const abort = (): void => stop.abort(signal.reason);
  const name = nameOf(source, "");
  const patiently = async <Value>(pending: Promise<Value>): Promise<Value> => {
    const timer = setTimeout(
      () => stop.abort(new Error(`the download stalled for ${stallSeconds} s.`)),
      1000 * stallSeconds,
    );
    try {
      return await pending;
    } catch (error) {
      if (signal.aborted) throw signal.reason;
      const cause = stop.signal.aborted ? messageOf(stop.signal.reason) : `the download failed. ${messageOf(error)}`;
      throw new InputError(`${name}: ${cause}`);
    } finally {
      clearTimeout(timer);
    }
  };
  signal.throwIfAborted();
  signal.addEventListener("abort", abort);
  try {
    const response = await patiently(fetch(source, { signal: stop.signal }));
    if (!response.ok || !response.body)
      throw new InputError(
        `${name}: the server answered ${response.status}${response.status === 404 ? ": there is no such file" : ""}.`,
      );
    const reader = response.body.getReader();
    while (true) {
      const piece = await patiently(reader.read());
      if (piece.done) return;
      yield piece.value;
    }
  } finally {
    signal.removeEventListener("abort", abort);
    stop.abort();
  }
}

export async function downloadWhole(source: FileSource, options: DownloadOptions): Promise<Uint8Array<ArrayBuffer>> {
  const pieces: Uint8Array[] = [];
  for await (const piece of download(source, options)) pieces.push(piece);
  return new Uint8Array(await new Blob(pieces as BlobPart[]).arrayBuffer());
}
