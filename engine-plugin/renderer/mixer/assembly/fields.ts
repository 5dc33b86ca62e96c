// Reads the fields of the records that protocol/records.ts lays out. `record` is a record's address.
import { ld, point } from "../../../kernels/assembly/simd";

/** A field's address. That of `Size` is where the record ends. */
export function addressOf(record: usize, field: i32): usize {
  return record + 4 * <usize>field;
}

export function floatOf(record: usize, field: i32): f32 {
  return load<f32>(addressOf(record, field));
}

export function integerOf(record: usize, field: i32): i32 {
  return <i32>floatOf(record, field);
}

export function flagOf(record: usize, field: i32): bool {
  return floatOf(record, field) != 0;
}

/** Three fields from this one on, and a last lane of zero. */
export function tripleOf(record: usize, firstField: i32): v128 {
  return point(addressOf(record, firstField));
}

/** Four fields from this one on. */
export function quadOf(record: usize, firstField: i32): v128 {
  return ld(addressOf(record, firstField));
}
