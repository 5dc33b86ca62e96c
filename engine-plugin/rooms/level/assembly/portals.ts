// Where the zones of two neighbouring bricks meet.
import { add, dot, scaled, splat, sub } from "../../../kernels/assembly/simd";
import { Brick, LINKS, MOST_PORTALS, ROW, brickAt, coordinatesOf, ready, strideOf } from "./lattice";

/** Points are those of the brick that owns the face. */
@unmanaged
export class Portal {
  ownZone: u8;
  otherZone: u8;
  /** The point of the portal that is nearest its middle. */
  point: u16;
  /** Opposite corners of the rectangle round it. */
  lowCorner: u16;
  highCorner: u16;
}

@unmanaged
export class Face {
  neighbour!: Brick;
  neighbourVersion: i32;
  count: i32;

  portal(index: i32): Portal {
    return changetype<Portal>(changetype<usize>(this) + offsetof<Face>() + offsetof<Portal>() * index);
  }
}

export function pointAt(local: v128): i32 {
  return <i32>dot(local, f32x4(1, <f32>ROW, <f32>(ROW * ROW), 0));
}

/** From a point of a face to the same place in the neighbour. Faces are the low and the high side of x, y and z. */
export function stepAcross(side: i32): i32 {
  return (side & 1 ? -LINKS : LINKS) * strideOf(side >> 1);
}

function facePoint(side: i32, index: i32): i32 {
  const axis = side >> 1;
  const onFace = (index % ROW) * strideOf((axis + 1) % 3) + (index / ROW) * strideOf((axis + 2) % 3);
  return onFace + (side & 1) * LINKS * strideOf(axis);
}

function isPartOf(portal: Portal, brick: Brick, neighbour: Brick, side: i32, point: i32): bool {
  return brick.zoneAt(point) == portal.ownZone && neighbour.zoneAt(point + stepAcross(side)) == portal.otherZone;
}

function measure(portal: Portal, brick: Brick, neighbour: Brick, side: i32): void {
  let low = splat(<f32>LINKS);
  let high = splat(0);
  for (let i = 0; i < ROW * ROW; i++) {
    const point = facePoint(side, i);
    if (!isPartOf(portal, brick, neighbour, side, point)) continue;
    low = f32x4.pmin(low, coordinatesOf(point));
    high = f32x4.pmax(high, coordinatesOf(point));
  }
  portal.lowCorner = <u16>pointAt(low);
  portal.highCorner = <u16>pointAt(high);
  const middle = f32x4.floor(scaled(add(low, high), 0.5));
  portal.point = <u16>pointAt(middle);
  if (isPartOf(portal, brick, neighbour, side, portal.point)) return;
  let nearest = f32.MAX_VALUE;
  for (let i = 0; i < ROW * ROW; i++) {
    const point = facePoint(side, i);
    const offset = sub(coordinatesOf(point), middle);
    if (dot(offset, offset) >= nearest || !isPartOf(portal, brick, neighbour, side, point)) continue;
    nearest = dot(offset, offset);
    portal.point = <u16>point;
  }
}

function findPortals(face: Face, brick: Brick, side: i32): void {
  const neighbour = face.neighbour;
  if (!brick.points && !neighbour.points) {
    const whole = face.portal(0);
    whole.ownZone = 1;
    whole.otherZone = 1;
    whole.point = <u16>facePoint(side, (ROW * ROW) >> 1);
    whole.lowCorner = <u16>facePoint(side, 0);
    whole.highCorner = <u16>facePoint(side, ROW * ROW - 1);
    face.count = 1;
    return;
  }
  face.count = 0;
  for (let i = 0; i < ROW * ROW && face.count < MOST_PORTALS; i++) {
    const point = facePoint(side, i);
    const own = brick.zoneAt(point);
    const other = neighbour.zoneAt(point + stepAcross(side));
    let isNew = own != 0 && other != 0;
    for (let known = 0; known < face.count && isNew; known++)
      isNew = face.portal(known).ownZone != own || face.portal(known).otherZone != other;
    if (!isNew) continue;
    const portal = face.portal(face.count++);
    portal.ownZone = own;
    portal.otherZone = other;
    measure(portal, brick, neighbour, side);
  }
}

/** A face of a brick, with its neighbour and portals up to date. */
export function faceOf(brick: Brick, side: i32): Face {
  const face = changetype<Face>(brick.face(side));
  if (!face.neighbourVersion) {
    const axis = side >> 1;
    const step = i32x4(<i32>(axis == 0), <i32>(axis == 1), <i32>(axis == 2), 0);
    face.neighbour = brickAt(side & 1 ? i32x4.add(brick.place, step) : i32x4.sub(brick.place, step));
  }
  if (ready(face.neighbour).version != face.neighbourVersion) findPortals(face, brick, side);
  face.neighbourVersion = face.neighbour.version;
  return face;
}
