// Keeps a bake's finished steps by their content, so that they are never done twice.
import { crc32 } from "../../scattering/asset-reader.js";
import { joinBytes } from "../../scattering/asset-writer.js";

/** Part of every key. Raise it when the repair or the solver would give another result for the same mesh. */
const BAKER_REVISION = 1;
/** Bytes of a SHA-256 that make a key. */
const KEY_BYTES = 16;

/** Holds whatever can be posted to a thread. */
export interface Shelf {
  read(key: string): Promise<unknown>;
  write(key: string, entry: unknown, bytes: number): Promise<void>;
}

/** All that a value holds, which may have typed arrays in it. */
function bytesOf(value: unknown): Uint8Array<ArrayBuffer> {
  const arrays: ArrayBufferView[] = [];
  const text = JSON.stringify(value, (_, part: unknown) => {
    if (!ArrayBuffer.isView(part)) return part;
    arrays.push(part);
    return part.byteLength;
  });
  return joinBytes([new TextEncoder().encode(text), ...arrays]);
}

export async function keyOf(content: unknown): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", bytesOf([BAKER_REVISION, content]));
  return Array.from(new Uint8Array(digest, 0, KEY_BYTES), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Never rejects: what is missing or damaged is baked again, and what cannot be kept is only reported. */
export class BakeCache {
  private isReadable = true;
  private isWritable = true;

  constructor(
    private readonly shelf: Shelf | undefined,
    private readonly onFault: (error: unknown) => void,
  ) {}

  async read<Value>(key: string): Promise<Value | undefined> {
    if (!this.isReadable) return undefined;
    try {
      const { value, checksum } = Object(await this.shelf?.read(key));
      return value !== undefined && crc32(bytesOf(value)) === checksum ? value : undefined;
    } catch (error) {
      this.isReadable = false;
      this.giveUp(error);
      return undefined;
    }
  }

  async write(key: string, value: unknown): Promise<void> {
    if (!this.isWritable || !this.shelf) return;
    try {
      const bytes = bytesOf(value);
      await this.shelf.write(key, { value, checksum: crc32(bytes) }, bytes.length);
    } catch (error) {
      this.giveUp(error);
    }
  }

  private giveUp(error: unknown): void {
    if (this.isWritable) this.onFault(error);
    this.isWritable = false;
  }
}
