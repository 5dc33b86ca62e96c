// Draws the sectors with their levels, and lets the pointer and the keys select them.
import type { SectorControls } from "../sectors/controls.js";
import { heatColour } from "../sectors/map.js";
import { element } from "./dom.js";
import { HEIGHT, type Pixel, WIDTH, layOutSectors } from "./sector-cells.js";

const EDGE_COLOUR = [130, 140, 170, 255];
const SELECTED_EDGE_COLOUR = [255, 120, 80, 255];
const SELECTED_EDGE_PIXELS = 2;
/** Above this level a cell is bright, and its label is black. */
const BRIGHT_LEVEL = 0.6;
/** Pixels by which a sector must lie ahead for an arrow key to reach it, so that those abreast are left out. */
const LEAST_AHEAD = 1;
/** A pixel to the side counts as this many ahead, so that an arrow key keeps to its line. */
const SIDEWAYS_COST = 2;
const ARROWS: Record<string, Pixel> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class SectorMap {
  readonly canvas = element("canvas", {
    width: WIDTH,
    height: HEIGHT,
    tabIndex: 0,
    role: "application",
    style: { width: "100%", cursor: "pointer" },
  });
  /** The last one is the one that the controls show. */
  selection = [0];
  private readonly cells: Int16Array;
  private readonly centres: Pixel[];
  private levels: number[] = [];

  constructor(
    effects: SectorControls,
    private readonly onSelect: () => void,
  ) {
    const { cells, centres } = layOutSectors(effects.directions, effects.dimensions);
    this.cells = cells;
    this.centres = centres;
    this.canvas.ariaLabel = "Sector map. Arrow keys move the selection, and Shift extends it.";
    this.canvas.onpointerdown = (event) => {
      const scale = WIDTH / this.canvas.clientWidth;
      const x = Math.floor(event.offsetX * scale);
      const y = Math.floor(event.offsetY * scale);
      this.choose(cells[y * WIDTH + x], event.shiftKey);
    };
    this.canvas.onkeydown = (event) => {
      const sector = this.sectorForKey(event.key);
      if (sector === undefined) return;
      event.preventDefault();
      this.choose(sector, event.shiftKey);
    };
  }

  get current(): number {
    return this.selection.at(-1)!;
  }

  private sectorForKey(key: string): number | undefined {
    const count = this.centres.length;
    if (key === "PageDown") return (this.current + 1) % count;
    if (key === "PageUp") return (this.current + count - 1) % count;
    return ARROWS[key] ? this.neighbour(ARROWS[key]) : undefined;
  }

  private neighbour([right, down]: Pixel): number {
    const [x, y] = this.centres[this.current];
    const costs = this.centres.map(([toX, toY]) => {
      const ahead = (toX - x) * right + (toY - y) * down;
      const sideways = Math.abs((toX - x) * down - (toY - y) * right);
      return ahead > LEAST_AHEAD ? ahead + SIDEWAYS_COST * sideways : Infinity;
    });
    const least = Math.min(...costs);
    return least < Infinity ? costs.indexOf(least) : this.current;
  }

  private choose(sector: number, isAdded: boolean): void {
    if (!(sector >= 0)) return;
    const kept = isAdded ? this.selection.filter((other) => other !== sector) : [];
    this.selection = [...kept, sector];
    this.onSelect();
  }

  /** Whether another cell lies this many pixels to the right and down, or, if negative, to the left and up. */
  private borders(pixel: number, reach: number): boolean {
    const { cells } = this;
    return cells[pixel + reach] !== cells[pixel] || cells[pixel + reach * WIDTH] !== cells[pixel];
  }

  /** A plain cell draws only two of its sides, and leaves the others to its neighbours. */
  private edgeColourAt(pixel: number, isSelected: boolean): number[] | undefined {
    if (!isSelected) return this.borders(pixel, 1) ? EDGE_COLOUR : undefined;
    const isEdge = this.borders(pixel, SELECTED_EDGE_PIXELS) || this.borders(pixel, -SELECTED_EDGE_PIXELS);
    return isEdge ? SELECTED_EDGE_COLOUR : undefined;
  }

  /** Each sector's level, from 0 to 1. */
  draw(levels: number[] = this.levels): void {
    const context = this.canvas.getContext("2d")!;
    const image = context.createImageData(WIDTH, HEIGHT);
    const colours = this.centres.map((_, sector) => [...heatColour(levels[sector] ?? 0), 255]);
    const isSelected = this.centres.map((_, sector) => this.selection.includes(sector));
    this.levels = levels;
    this.cells.forEach((sector, pixel) => {
      if (sector < 0) return;
      const colour = this.edgeColourAt(pixel, isSelected[sector]) ?? colours[sector];
      image.data.set(colour, 4 * pixel);
    });
    context.putImageData(image, 0, 0);
    context.font = "11px system-ui";
    context.textAlign = "center";
    context.textBaseline = "middle";
    this.centres.forEach(([x, y], sector) => {
      context.fillStyle = levels[sector] > BRIGHT_LEVEL ? "#000" : "#fff";
      context.fillText(String(sector), x, y);
    });
  }
}
