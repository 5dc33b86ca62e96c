import type { Allocator } from "./heap.js";

/** One of the routines in assembly/gemm.ts and assembly/elimination.ts. */
type Routine = (...values: number[]) => void;

export type AlgebraKernels = Allocator &
  Record<"gemm32" | "factorisePanel32" | "substitute32", Routine> &
  Partial<Record<"gemm64" | "factorisePanel64" | "substitute64", Routine>>;

/** Owns dense matrices of one precision in a module's memory, until `release`. */
export class Workspace {
  readonly gemm: Routine;
  readonly factorisePanel: Routine;
  readonly substitute: Routine;
  private readonly held: number[] = [];
  private view: Float32Array | Float64Array = new Float32Array(0);

  constructor(
    readonly kernels: AlgebraKernels,
    readonly bytes: 4 | 8 = 4,
  ) {
    this.gemm = bytes === 4 ? kernels.gemm32 : kernels.gemm64!;
    this.factorisePanel = bytes === 4 ? kernels.factorisePanel32 : kernels.factorisePanel64!;
    this.substitute = bytes === 4 ? kernels.substitute32 : kernels.substitute64!;
  }

  /** All of the memory. Making a matrix or multiplying may detach it. */
  get values(): Float32Array | Float64Array {
    if (this.view.length === 0)
      this.view = new (this.bytes === 4 ? Float32Array : Float64Array)(this.kernels.memory.buffer);
    return this.view;
  }

  real(rows: number, columns: number): Matrix {
    const down = 4 * Math.ceil(columns / 4);
    const address = this.kernels.allocate(rows * down * this.bytes) >>> 0;
    this.held.push(address);
    return new Matrix(this, address / this.bytes, 0, rows, columns, down, 1, 1);
  }

  complex(rows: number, columns: number): Matrix {
    const [re, im] = [this.real(rows, columns), this.real(rows, columns)];
    return new Matrix(this, re.start, im.start - re.start, rows, columns, re.down, 1, 1);
  }

  /** Runs `work` with a workspace whose matrices are then freed. */
  scoped<Result>(work: (space: Workspace) => Result, bytes: 4 | 8 = this.bytes): Result {
    const space = new Workspace(this.kernels, bytes);
    try {
      return work(space);
    } finally {
      space.release();
    }
  }

  release(): void {
    for (const address of this.held.splice(0)) this.kernels.release(address);
  }
}

/** A view of a real or complex matrix. Offsets count elements of `space.values`. */
export class Matrix {
  constructor(
    readonly space: Workspace,
    readonly start: number,
    /** From a real part to its imaginary part, or 0 for a real matrix. */
    readonly im: number,
    readonly rows: number,
    readonly columns: number,
    readonly down: number,
    readonly across: number,
    /** -1 for a conjugated view. */
    readonly sign: number,
  ) {}

  at(row: number, column: number): number {
    return this.start + row * this.down + column * this.across;
  }

  block(row: number, rows: number, column: number, columns: number): Matrix {
    return new Matrix(this.space, this.at(row, column), this.im, rows, columns, this.down, this.across, this.sign);
  }

  get transposed(): Matrix {
    return new Matrix(this.space, this.start, this.im, this.columns, this.rows, this.across, this.down, this.sign);
  }

  get adjoint(): Matrix {
    return new Matrix(this.space, this.start, this.im, this.columns, this.rows, this.across, this.down, -this.sign);
  }

  get realPart(): Matrix {
    return new Matrix(this.space, this.start, 0, this.rows, this.columns, this.down, this.across, 1);
  }

  /** As stored, whether or not this view is conjugated. */
  get imaginaryPart(): Matrix {
    return new Matrix(this.space, this.start + this.im, 0, this.rows, this.columns, this.down, this.across, 1);
  }

  /** this += (re + i im) other. */
  add(other: Matrix, re: number = 1, im: number = 0): this {
    const [to, from] = [this.space.values, other.space.values];
    for (let row = 0; row < this.rows; row++) {
      for (
        let column = 0, a = this.at(row, 0), b = other.at(row, 0);
        column < this.columns;
        column++, a += this.across, b += other.across
      ) {
        const x = from[b];
        const y = other.im ? other.sign * from[b + other.im] : 0;
        to[a] += re * x - im * y;
        if (this.im) to[a + this.im] += re * y + im * x;
      }
    }
    return this;
  }

  addIdentity(gain: number = 1): this {
    const values = this.space.values;
    for (let i = 0; i < this.rows; i++) values[this.at(i, i)] += gain;
    return this;
  }

  scaleRows(gain: (row: number) => number): this {
    const values = this.space.values;
    for (let row = 0; row < this.rows; row++) {
      const factor = gain(row);
      for (let column = 0, at = this.at(row, 0); column < this.columns; column++, at += this.across) {
        values[at] *= factor;
        if (this.im) values[at + this.im] *= factor;
      }
    }
    return this;
  }

  /** Its real part. */
  trace(): number {
    let sum = 0;
    for (let i = 0; i < this.rows; i++) sum += this.space.values[this.at(i, i)];
    return sum;
  }

  /** The sum of squared magnitudes. */
  energy(): number {
    const values = this.space.values;
    let sum = 0;
    for (let row = 0; row < this.rows; row++) {
      for (let column = 0, at = this.at(row, 0); column < this.columns; column++, at += this.across) {
        sum += values[at] ** 2 + (this.im ? values[at + this.im] ** 2 : 0);
      }
    }
    return sum;
  }

  copy(space: Workspace): Matrix {
    return (this.im ? space.complex(this.rows, this.columns) : space.real(this.rows, this.columns)).add(this);
  }

  /** The real parts, row by row. */
  toArray(): Float64Array {
    const [values, out] = [this.space.values, new Float64Array(this.rows * this.columns)];
    for (let row = 0, i = 0; row < this.rows; row++) {
      for (let column = 0; column < this.columns; column++) out[i++] = values[this.at(row, column)];
    }
    return out;
  }

  /** Sets the real parts from an array of rows. */
  set(array: ArrayLike<number>): this {
    const values = this.space.values;
    for (let row = 0, i = 0; row < this.rows; row++) {
      for (let column = 0; column < this.columns; column++) values[this.at(row, column)] = array[i++];
    }
    return this;
  }

  /** this += gain a b. This view's rows must be contiguous. */
  addProduct(a: Matrix, b: Matrix, gain: number = 1): this {
    const size = this.space.bytes;
    const run = (a1: number, a2: number, b1: number, b2: number, c1: number, gain1: number, c2 = 0, gain2 = 0): void =>
      this.space.gemm(
        this.rows,
        this.columns,
        a.columns,
        a1 * size,
        a2 * size,
        a.sign,
        a.down * size,
        a.across * size,
        b1 * size,
        b2 * size,
        b.sign,
        b.down * size,
        b.across * size,
        c1 * size,
        gain1,
        c2 * size,
        gain2,
        this.down * size,
      );
    const [aIm, bIm, im] = [a.start + a.im, b.start + b.im, this.start + this.im];
    if (a.im && b.im) {
      const both = -gain * a.sign * b.sign;
      run(a.start, 0, b.start, 0, this.start, gain, im, -gain);
      run(aIm, 0, bIm, 0, this.start, both, im, both);
      run(a.start, aIm, b.start, bIm, im, gain);
    } else {
      run(a.start, 0, b.start, 0, this.start, gain);
      if (a.im) run(aIm, 0, b.start, 0, im, gain * a.sign);
      if (b.im) run(a.start, 0, bIm, 0, im, gain * b.sign);
    }
    return this;
  }
}

export function product(space: Workspace, a: Matrix, b: Matrix): Matrix {
  return (a.im || b.im ? space.complex(a.rows, b.columns) : space.real(a.rows, b.columns)).addProduct(a, b);
}

/** The largest eigenvalue of a Hermitian matrix that has no negative one, by power iteration. */
export function largestEigenvalue(matrix: Matrix): number {
  return matrix.space.scoped((space) => {
    let vector = space.real(1, matrix.rows).set(Array.from({ length: matrix.rows }, (_, i) => 1 + Math.sin(i * i)));
    for (let step = 0; step < 8; step++) {
      const length = Math.sqrt(vector.energy()) || 1;
      vector = product(
        space,
        vector.scaleRows(() => 1 / length),
        matrix,
      );
    }
    return Math.sqrt(vector.energy());
  });
}
