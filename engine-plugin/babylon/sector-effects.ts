import { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import { InputError, checkFields, checkInteger, checkTriple, describe } from "../basics/checks.js";
import { modeCount } from "../harmonics/real-harmonics.js";
import { type Vector, angleBetween, intoFrame, minus, nearestDirection, plus, unit } from "../basics/vectors.js";
import type { SectorControls } from "../sectors/controls.js";
import {
  NEUTRAL,
  type Preset,
  type SectorChanges,
  type SectorSettings,
  checkPreset,
  checkSector,
  fitPreset,
} from "../sectors/preset.js";
import { BankNode, type SectorMeters } from "../web-audio/bank-node.js";
import type { AudioGraph } from "../web-audio/convolution-matrix.js";
import { addEffectsWorklet } from "../web-audio/matrix-node.js";
import { Follower } from "./follower.js";
import { type Point, fromWorld, toWorld } from "./frames.js";
import { turnAfterInserts } from "./head-turn.js";
import { type SceneLink, linkOf } from "./scene-link.js";
import type { Acoustics } from "./types.js";

/** An index, several, a range with both ends, or the sectors toward a direction in the world. */
export type Sectors =
  number | readonly number[] | "all" | { from: number; to: number } | { direction: Point; angleDegrees?: number };

export interface SectorEffectsOptions {
  /** Puts them on the master bus. Otherwise pass them as a field's `through`, or connect them yourself. */
  master?: boolean;
  /** Of the signal. Default: the bus's. */
  order?: number;
  /** Default 3. */
  dimensions?: 2 | 3;
  /** The node of the field that they are on, whose axes directions then follow. */
  node?: Node;
}

export interface SectorEffects extends SectorControls, AudioGraph {
  readonly onChangedObservable: Observable<void>;
  select(sectors: Sectors): number[];
  set(sectors: Sectors, changes: SectorChanges): void;
  /** Lays these changes over the sectors toward a node, wherever it goes. */
  follow(node: Node, changes: SectorChanges, options?: { angleDegrees?: number }): { dispose(): void };
  /** Passes a sector through mono nodes of your own. Null takes them out. */
  insert(sector: number, nodes: AudioNode | AudioGraph | null): void;
  paste(sectors: Sectors): void;
  readMetersAsync(): Promise<SectorMeters>;
  dispose(): void;
}

interface Overlay {
  follower: Follower;
  changes: SectorChanges;
  angleDegrees?: number;
  sectors: number[];
}

/** Milliseconds for effects to glide to nothing before they are taken out. */
const LEAVE_MS = 200;
/** Radians. Cells that meet only at a corner tie with a third, and rounding must not make them neighbours. */
const TIE_ANGLE = 1e-6;

class Effects implements SectorEffects {
  readonly onChangedObservable = new Observable<void>();
  readonly input: AudioNode;
  readonly output: AudioNode;
  private readonly inserts = new Map<number, AudioGraph>();
  private readonly overlays = new Set<Overlay>();
  private readonly observer: { remove(): void };
  private copied?: SectorSettings;
  unplug = (): void => {};

  constructor(
    private readonly link: SceneLink,
    private readonly node: BankNode,
    private preset: Preset,
    private readonly field?: Follower,
  ) {
    this.input = node.input;
    this.output = node.output;
    this.observer = link.onFrameObservable.add(() => this.moveOverlays());
  }

  get dimensions(): 2 | 3 {
    return this.preset.dimensions;
  }

  get directions(): readonly Vector[] {
    return this.node.bank.directions;
  }

  get selectivity(): number {
    return this.preset.selectivity;
  }

  set selectivity(selectivity: number) {
    this.change({ selectivity: checkPreset({ order: 1, selectivity }).selectivity });
  }

  get bypass(): boolean {
    return this.preset.bypass;
  }

  set bypass(bypass: boolean) {
    this.change({ bypass: checkPreset({ order: 1, bypass }).bypass });
  }

  private change(changes: Partial<Preset>): void {
    this.preset = { ...this.preset, ...changes };
    const sectors = this.preset.sectors.map((settings, sector) => this.withOverlays(settings, sector));
    this.node.configure({ ...this.preset, sectors }, this.inserts);
    this.onChangedObservable.notifyObservers();
  }

  private withOverlays(settings: SectorSettings, sector: number): SectorSettings {
    let laid = settings;
    for (const overlay of this.overlays) {
      if (overlay.sectors.includes(sector)) laid = checkSector("", overlay.changes, laid);
    }
    return laid;
  }

  private index(sector: unknown): number {
    if (Number.isInteger(sector) && this.directions[sector as number]) return sector as number;
    throw new InputError(`There is no sector ${describe(sector)}: they go from 0 to ${this.directions.length - 1}.`);
  }

  select(sectors: Sectors): number[] {
    if (sectors === "all") return [...this.directions.keys()];
    if (typeof sectors !== "object" || sectors === null || Array.isArray(sectors))
      return [sectors].flat().map((sector) => this.index(sector));
    const {
      from,
      to,
      direction,
      angleDegrees = 0,
    } = checkFields("The sectors", sectors, ["from", "to", "direction", "angleDegrees"]);
    if (!direction) return this.select("all").slice(this.index(from), this.index(to) + 1);
    return this.selectToward(direction as Point, Number(angleDegrees));
  }

  /** The nearest sector to a direction in the world, and all others within the angle. */
  private selectToward(direction: Point, angleDegrees: number): number[] {
    const axes = this.field?.read(false).axes;
    const world = checkTriple("The direction", fromWorld(this.link.scene, direction));
    const toward = axes ? intoFrame([unit(axes[0]), unit(axes[1]), unit(axes[2])], world) : world;
    const nearest = nearestDirection(this.directions, toward);
    const degreesTo = (sector: number): number => (angleBetween(this.directions[sector], toward) * 180) / Math.PI;
    return this.select("all").filter((sector) => sector === nearest || degreesTo(sector) <= angleDegrees);
  }

  get(sector: number): SectorSettings {
    return structuredClone(this.preset.sectors[this.index(sector)]);
  }

  set(sectors: Sectors, changes: SectorChanges): void {
    const chosen = this.select(sectors);
    this.change({
      sectors: this.preset.sectors.map((settings, i) =>
        chosen.includes(i) ? checkSector(`sectors[${i}]`, changes, settings) : settings,
      ),
    });
  }

  follow(node: Node, changes: SectorChanges, { angleDegrees }: { angleDegrees?: number } = {}): { dispose(): void } {
    checkSector("The changes", changes, NEUTRAL);
    const overlay: Overlay = {
      follower: new Follower(node, "facing", this.link.units),
      changes: structuredClone(changes),
      angleDegrees,
      sectors: [],
    };
    this.overlays.add(overlay);
    this.moveOverlays();
    const dispose = (): void => {
      const wasLaid = this.overlays.delete(overlay);
      if (wasLaid) this.change({});
    };
    return { dispose };
  }

  private moveOverlays(): void {
    for (const overlay of this.overlays) {
      const { follower, angleDegrees } = overlay;
      const toward = minus(follower.read(false).position, this.link.stage.listener.position);
      const isLost = follower.node.isDisposed() || !toward.every(Number.isFinite);
      const sectors = isLost ? [] : this.select({ direction: toWorld(this.link.scene, toward), angleDegrees });
      if (String(sectors) === String(overlay.sectors)) continue;
      overlay.sectors = sectors;
      this.change({});
    }
  }

  insert(sector: number, nodes: AudioNode | AudioGraph | null): void {
    const index = this.index(sector);
    if (!nodes) this.inserts.delete(index);
    else if (nodes instanceof AudioNode) this.inserts.set(index, { input: nodes, output: nodes });
    else this.inserts.set(index, nodes);
    this.change({});
  }

  copy(sector: number): void {
    this.copied = this.get(sector);
  }

  paste(sectors: Sectors): void {
    if (!this.copied) throw new InputError("No sector has been copied.");
    this.set(sectors, this.copied);
  }

  copyToNeighbors(sector: number): void {
    const { directions } = this;
    const axis = directions[this.index(sector)];
    // Two cells touch if no third sector is nearer to the point between them.
    const touches = (other: Vector): boolean => {
      const middle = plus(axis, other);
      const gap = angleBetween(axis, middle);
      return directions.every(
        (third) => third === axis || third === other || angleBetween(third, middle) > gap + TIE_ANGLE,
      );
    };
    const neighbours = this.select("all").filter((i) => i !== sector && touches(directions[i]));
    this.set(neighbours, this.get(sector));
  }

  reset(): void {
    this.inserts.clear();
    this.overlays.clear();
    this.change(checkPreset({ order: this.preset.order, dimensions: this.dimensions }));
  }

  exportPreset(): Preset {
    return structuredClone(this.preset);
  }

  importPreset(preset: Preset | string): void {
    let parsed: unknown = preset;
    try {
      if (typeof preset === "string") parsed = JSON.parse(preset.trim());
    } catch (error) {
      throw new InputError(`The preset is not valid JSON: ${(error as Error).message}`);
    }
    this.change(fitPreset(checkPreset(parsed), this.preset.order, this.dimensions));
  }

  readMetersAsync(): Promise<SectorMeters> {
    return this.node.readMeters();
  }

  dispose(): void {
    this.observer.remove();
    this.onChangedObservable.clear();
    this.bypass = true;
    setTimeout(() => {
      this.unplug();
      this.node.dispose();
    }, LEAVE_MS);
  }
}

/** A filter bank with gain, delay, EQ, dynamics and convolution on each sector. With nothing set, it changes nothing. */
export async function CreateSectorEffectsAsync(
  acoustics: Acoustics,
  options: SectorEffectsOptions = {},
): Promise<SectorEffects> {
  const link = linkOf(acoustics);
  const busOrder = link.stage.settings.order;
  const {
    master,
    order = busOrder,
    dimensions,
    node,
  } = checkFields("The options", options, ["master", "order", "dimensions", "node"]) as SectorEffectsOptions;
  if (master && order !== busOrder)
    throw new InputError(
      `The master bus has ${modeCount(busOrder)} channels, not the ${modeCount(order)} of order ${order}.`,
    );
  const preset = checkPreset({ order: checkInteger("order", order, 1, 4), dimensions });
  await addEffectsWorklet(link.host);
  const bank = new BankNode(link.context, preset);
  const effects = new Effects(link, bank, preset, node && new Follower(node, "facing", link.units));
  await bank.started;
  if (master) {
    await turnAfterInserts(link);
    effects.unplug = link.chain.insert("scene", bank);
  }
  link.onDispose(() => bank.dispose());
  return effects;
}
