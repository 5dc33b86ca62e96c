// What a user interface may read and change of a bank of sector effects, whatever engine it runs in.
import type { Vector } from "../basics/vectors.js";
import type { Preset, SectorChanges, SectorSettings } from "./preset.js";

export interface SectorControls {
  readonly dimensions: 2 | 3;
  /** Each sector's axis, in the signal's own frame: x right, y up, -z forward. */
  readonly directions: readonly Vector[];
  readonly onChangedObservable: { add(listener: () => void): { remove(): void } };
  /** 0 is cardioid, 0.5 max-rE and 1 hypercardioid. */
  selectivity: number;
  bypass: boolean;
  get(sector: number): SectorSettings;
  set(sectors: readonly number[], changes: SectorChanges): void;
  copy(sector: number): void;
  paste(sectors: readonly number[]): void;
  copyToNeighbors(sector: number): void;
  reset(): void;
  exportPreset(): Preset;
  /** A preset or its JSON. One made at another order is mapped by direction. */
  importPreset(preset: Preset | string): void;
}
