export interface Allocator {
  memory: WebAssembly.Memory;
  allocate(bytes: number): number;
  release(at: number): void;
}

export function instantiate<Kernels extends Allocator>(binary: BufferSource): Kernels {
  return new WebAssembly.Instance(new WebAssembly.Module(binary)).exports as unknown as Kernels;
}

/** A module's memory. Growth detaches a view, so take views after allocating. */
export class Heap<Kernels extends Allocator = Allocator> {
  private view = new Float32Array(0);

  constructor(readonly kernels: Kernels) {}

  /** Returns the byte address of zeroed memory. */
  allocate(bytes: number): number {
    return this.kernels.allocate(bytes) >>> 0;
  }

  /** All of the memory, indexed by byte address over four. */
  get floats(): Float32Array {
    if (this.view.length === 0) this.view = new Float32Array(this.kernels.memory.buffer);
    return this.view;
  }

  floatsAt(address: number, length: number): Float32Array {
    return this.floats.subarray(address / 4, address / 4 + length);
  }

  store(values: ArrayBufferView): number {
    const address = this.allocate(values.byteLength);
    new Uint8Array(this.kernels.memory.buffer).set(
      new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
      address,
    );
    return address;
  }
}

/** Memory that is reused, and replaced by a larger piece when needed. */
export class Scratch {
  private address = 0;
  private bytes = 0;

  constructor(
    private readonly heap: Heap,
    private readonly take = (bytes: number): number => heap.allocate(bytes),
  ) {}

  reserve(bytes: number): number {
    if (bytes > this.bytes) {
      this.release();
      this.address = this.take(bytes);
      this.bytes = bytes;
    }
    return this.address;
  }

  release(): void {
    if (this.address) this.heap.kernels.release(this.address);
    this.address = this.bytes = 0;
  }
}
