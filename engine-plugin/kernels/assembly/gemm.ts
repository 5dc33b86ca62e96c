// Dense matrix products in single or double precision. Strides are in bytes.

const DEPTH: usize = 256;
const ROWS: usize = 64;
const COLUMNS: usize = 512;
let packedLeft: usize = 0;
let packedRight: usize = 0;
const tile = memory.data(128, 16);

/** Copies `first + sign * second` into strips of `width`, each stored depth by depth, and pads the last with zeros. */
function pack<T>(
  out: usize,
  first: usize,
  second: usize,
  sign: T,
  count: usize,
  depth: usize,
  across: usize,
  down: usize,
  width: usize,
): void {
  const signs = v128.splat<T>(sign);
  for (let start: usize = 0; start < count; start += width) {
    const filled = min(width, count - start);
    for (let k: usize = 0; k < depth; k++, out += width * sizeof<T>()) {
      const at = start * across + k * down;
      if (across == sizeof<T>() && filled == width) {
        for (let i: usize = 0; i < width * sizeof<T>(); i += 16) {
          let value = v128.load(first + at + i);
          if (second) value = v128.add<T>(value, v128.mul<T>(signs, v128.load(second + at + i)));
          v128.store(out + i, value);
        }
        continue;
      }
      for (let i: usize = 0; i < width; i++) {
        let value: T = <T>0;
        if (i < filled) {
          value = load<T>(first + at + i * across);
          if (second) value = <T>(value + sign * load<T>(second + at + i * across));
        }
        store<T>(out + i * sizeof<T>(), value);
      }
    }
  }
}

function multiplyTile<T>(left: usize, right: usize, depth: usize): void {
  let a0 = i32x4.splat(0);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  let d0 = a0;
  let d1 = a0;
  const end = right + depth * 32;
  do {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    let factor = v128.load_splat<T>(left);
    a0 = v128.add<T>(a0, v128.mul<T>(factor, low));
    a1 = v128.add<T>(a1, v128.mul<T>(factor, high));
    factor = v128.load_splat<T>(left, sizeof<T>());
    b0 = v128.add<T>(b0, v128.mul<T>(factor, low));
    b1 = v128.add<T>(b1, v128.mul<T>(factor, high));
    factor = v128.load_splat<T>(left, 2 * sizeof<T>());
    c0 = v128.add<T>(c0, v128.mul<T>(factor, low));
    c1 = v128.add<T>(c1, v128.mul<T>(factor, high));
    factor = v128.load_splat<T>(left, 3 * sizeof<T>());
    d0 = v128.add<T>(d0, v128.mul<T>(factor, low));
    d1 = v128.add<T>(d1, v128.mul<T>(factor, high));
    left += 4 * sizeof<T>();
    right += 32;
  } while (right != end);
  v128.store(tile, a0);
  v128.store(tile, a1, 16);
  v128.store(tile, b0, 32);
  v128.store(tile, b1, 48);
  v128.store(tile, c0, 64);
  v128.store(tile, c1, 80);
  v128.store(tile, d0, 96);
  v128.store(tile, d1, 112);
}

function addTile<T>(out: usize, stride: usize, rows: usize, bytes: usize, gain: T): void {
  const gains = v128.splat<T>(gain);
  for (let from = tile; from < tile + rows * 32; from += 32, out += stride) {
    if (bytes == 32) {
      v128.store(out, v128.add<T>(v128.load(out), v128.mul<T>(gains, v128.load(from))));
      v128.store(out, v128.add<T>(v128.load(out, 16), v128.mul<T>(gains, v128.load(from, 16))), 16);
    } else {
      for (let i: usize = 0; i < bytes; i += sizeof<T>())
        store<T>(out + i, <T>(load<T>(out + i) + gain * load<T>(from + i)));
    }
  }
}

/**
 * With P = (a + aSign a2)(b + bSign b2), adds gain P to c and gain2 P to c2. A second address of zero is absent.
 * The second operands let a complex product be three real ones with no temporary matrix.
 */
export function gemm<T>(
  rows: usize,
  columns: usize,
  inner: usize,
  a: usize,
  a2: usize,
  aSign: T,
  aDown: usize,
  aAcross: usize,
  b: usize,
  b2: usize,
  bSign: T,
  bDown: usize,
  bAcross: usize,
  c: usize,
  gain: T,
  c2: usize,
  gain2: T,
  cDown: usize,
): void {
  if (!packedLeft) {
    packedLeft = heap.alloc(ROWS * DEPTH * 8);
    packedRight = heap.alloc(COLUMNS * DEPTH * 8);
  }
  const width: usize = 32 / sizeof<T>();
  for (let column: usize = 0; column < columns; column += COLUMNS) {
    const wide = min(COLUMNS, columns - column);
    for (let k: usize = 0; k < inner; k += DEPTH) {
      const depth = min(DEPTH, inner - k);
      const bAt = k * bDown + column * bAcross;
      pack<T>(packedRight, b + bAt, b2 ? b2 + bAt : 0, bSign, wide, depth, bAcross, bDown, width);
      for (let row: usize = 0; row < rows; row += ROWS) {
        const tall = min(ROWS, rows - row);
        const aAt = row * aDown + k * aAcross;
        pack<T>(packedLeft, a + aAt, a2 ? a2 + aAt : 0, aSign, tall, depth, aDown, aAcross, 4);
        for (let i: usize = 0; i < tall; i += 4) {
          for (let j: usize = 0; j < wide; j += width) {
            multiplyTile<T>(packedLeft + i * depth * sizeof<T>(), packedRight + j * depth * sizeof<T>(), depth);
            const cAt = (row + i) * cDown + (column + j) * sizeof<T>();
            const bytes = min(width, wide - j) * sizeof<T>();
            addTile<T>(c + cAt, cDown, min<usize>(4, tall - i), bytes, gain);
            if (c2) addTile<T>(c2 + cAt, cDown, min<usize>(4, tall - i), bytes, gain2);
          }
        }
      }
    }
  }
}
