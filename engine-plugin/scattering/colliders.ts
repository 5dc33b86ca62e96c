// Files hold stand-ins for physics beside what is drawn, and sound must meet what is drawn.

/** Whole words, Unreal's prefixes and Godot's suffixes. Godot's plain "-col" is drawn. */
const COLLIDER_NAME = /(^|[^A-Za-z])(colli|COLLI)(der|sion|DER|SION)|Colli(der|sion)|^U(CX|BX|SP|CP)_|colonly/;

/** By its name, or by a glTF node's extras. */
export const isCollider = (name: string, extras?: { collider?: unknown }): boolean =>
  COLLIDER_NAME.test(name) || Boolean(extras?.collider);
