// Stands in for `node:zlib` in a page's bakes. The files are a few percent larger.
import { deflateSync } from "fflate";

export const deflateRawSync = (bytes: Uint8Array): Uint8Array => deflateSync(bytes, { level: 9 });
