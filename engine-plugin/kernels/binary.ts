import { inflateSync } from "fflate";
import { fromBase64 } from "../basics/base64.js";

/** Modules are deflated before they are turned into text, since a server's gzip makes little of base64. */
export const decodeBinary = (text: string): Uint8Array<ArrayBuffer> => inflateSync(fromBase64(text));
