// Unpacks what the audio thread and the worker start from. The browser inflates it, so the page needs no code for that.
import { fromBase64 } from "../basics/base64.js";
import { applyPatch } from "../kernels/patch.js";
import { packedThreads } from "./generated/packed-threads.js";

export interface ThreadCode {
  mixerScript: string;
  plannerScript: string;
  /** The build with fused multiply-adds, unless the browser lacks relaxed SIMD. */
  mixerKernels: BufferSource;
  plannerKernels: BufferSource;
}

export async function unpackThreadCode(): Promise<ThreadCode> {
  const stream = new Response(fromBase64(packedThreads.text)).body!.pipeThrough(new DecompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let end = 0;
  const parts = packedThreads.sizes.map((size) => {
    end += size;
    return bytes.slice(end - size, end);
  });
  const [plannerKernels, plain] = parts.splice(-2);
  const [mixerScript, plannerScript, patch] = parts.map((part) => new TextDecoder().decode(part));
  const fused = applyPatch(plain, JSON.parse(patch) as number[][]);
  return { mixerScript, plannerScript, plannerKernels, mixerKernels: WebAssembly.validate(fused) ? fused : plain };
}
