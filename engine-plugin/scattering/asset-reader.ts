import {
  InputError,
  checkChoice,
  checkInteger,
  checkList,
  checkNumber,
  checkTriple,
  inFile,
} from "../basics/checks.js";
import {
  type Asset,
  type AssetHeader,
  type StoredBand,
  type TriangleMesh,
  BAND_FORMS,
  FORMAT_VERSION,
  LIMITS,
} from "./asset.js";

export const MAGIC = "SCTR";
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});

export function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

const wordAt = (bytes: Uint8Array, at: number): number =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length).getUint32(at, true);
const textOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);

function parseHeader(payload: Uint8Array): AssetHeader {
  const header = JSON.parse(textOf(payload)) as AssetHeader;
  checkTriple("the centre", header.centre);
  checkNumber("the radius", header.radius, 1e-4, 1e4);
  checkNumber("the speed of sound", header.speedOfSound, 1, 1e5);
  checkList("the list of frequencies", header.frequencies, LIMITS.bands);
  header.frequencies.forEach((hertz, i) =>
    checkNumber(`frequency ${i}`, hertz, (header.frequencies[i - 1] ?? 0) + 1e-6, 1e6),
  );
  if (header.absorption) checkTriple("the absorption", header.absorption, 0, 1);
  if (header.sector)
    [header.sector.apex, header.sector.axis, [header.sector.angle, 0, 0]].forEach((value) =>
      checkTriple("the sector", value),
    );
  return header;
}

function parseMesh(payload: Uint8Array): TriangleMesh {
  const vertices = checkInteger("the mesh's vertex count", wordAt(payload, 0), 3, 3 * LIMITS.triangles);
  const positions = new Float32Array(payload.slice(4, 4 + 12 * vertices).buffer);
  const indices = Uint32Array.from(new Uint16Array(payload.slice(4 + 12 * vertices).buffer));
  checkInteger("the mesh's triangle count", indices.length / 3, 1, LIMITS.triangles);
  if (!positions.every(Number.isFinite) || indices.some((index) => index >= vertices))
    throw new InputError("its mesh is corrupt.");
  return { positions, indices };
}

function parseBand(payload: Uint8Array): StoredBand {
  const end = 4 + wordAt(payload, 0);
  const band = JSON.parse(textOf(payload.subarray(4, end))) as StoredBand;
  checkInteger("a band's order", band.order, 0, LIMITS.order);
  checkInteger("a band's rank", band.rank, 1, (band.order + 1) ** 2);
  checkChoice("a band's form", band.form, BAND_FORMS);
  checkNumber("a band's error", band.errors?.compression);
  return { ...band, body: payload.slice(end) };
}

/** Reads a .scatter file as its bytes arrive. */
export class AssetReader {
  header?: AssetHeader;
  mesh?: TriangleMesh;
  readonly bands: StoredBand[] = [];
  private pending = new Uint8Array(8);
  private filled = 0;
  private stage: "magic" | "tag" | "chunk" | "done" = "magic";

  constructor(
    private readonly name: string,
    private readonly acceptsShard: boolean = false,
  ) {}

  push(bytes: Uint8Array): void {
    try {
      for (let at = 0; at < bytes.length;) {
        if (this.stage === "done") throw new InputError("it is corrupt: there are bytes after its end.");
        const piece = bytes.subarray(at, at + this.pending.length - this.filled);
        this.pending.set(piece, this.filled);
        this.filled += piece.length;
        at += piece.length;
        if (this.filled === this.pending.length) this.advance(this.pending);
      }
    } catch (error) {
      throw inFile(this.name, error);
    }
  }

  finish(): Asset {
    const { header, mesh, bands } = this;
    if (this.stage === "done" && header && (header.shard || bands.length === header.frequencies.length))
      return { header, mesh, bands };
    const where = header ? `after ${bands.length} of ${header.frequencies.length} bands` : "before its header";
    throw new InputError(`${this.name}: it is truncated: it ends ${where}.`);
  }

  private advance(bytes: Uint8Array): void {
    const [tag, word] = [textOf(bytes.subarray(0, 4)), wordAt(bytes, 4)];
    if (this.stage === "tag") {
      if (word > LIMITS.chunkBytes) throw new InputError("it is corrupt: a chunk's length is impossible.");
      this.pending = new Uint8Array(word + 12);
      this.pending.set(bytes);
      this.stage = "chunk";
      return;
    }
    if (this.stage === "magic") {
      if (tag !== MAGIC)
        throw new InputError(`it is not a .scatter file${/^\s*</.test(tag) ? " but a web page: check its URL" : ""}.`);
      if (word > FORMAT_VERSION)
        throw new InputError(
          `it has format version ${word}, newer than this release reads (${FORMAT_VERSION}). Update scatterfield.`,
        );
      if (word < 1) throw new InputError("it is corrupt: its version is 0.");
    } else {
      if (crc32(bytes.subarray(0, -4)) !== wordAt(bytes, bytes.length - 4))
        throw new InputError("it is corrupt: a checksum does not match.");
      this.accept(tag, bytes.subarray(8, -4));
    }
    this.stage = tag === "DONE" ? "done" : "tag";
    this.pending = new Uint8Array(8);
    this.filled = 0;
  }

  private accept(tag: string, payload: Uint8Array): void {
    if ((tag === "HEAD") === Boolean(this.header)) throw new InputError("it is corrupt: its header is out of place.");
    if (tag === "HEAD") {
      this.header = parseHeader(payload);
      if (this.header.shard && !this.acceptsShard)
        throw new InputError("it is one shard of a bake. Join the shards with `scatterfield merge`.");
    }
    if (tag === "MESH") this.mesh = parseMesh(payload);
    if (tag !== "BAND") return;
    const band = parseBand(payload);
    const next = this.bands.length;
    checkInteger(
      "a band's index",
      band.index,
      next,
      Math.min(this.header!.shard ? Infinity : next, this.header!.frequencies.length - 1),
    );
    this.bands.push(band);
  }
}

export function readAsset(bytes: Uint8Array, name: string, acceptsShard: boolean = false): Asset {
  const reader = new AssetReader(name, acceptsShard);
  reader.push(bytes);
  return reader.finish();
}
