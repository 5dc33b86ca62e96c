import { messageOf } from "../basics/checks.js";
import type { SectorControls } from "../sectors/controls.js";
import {
  EQ_STAGES,
  EQ_TYPES,
  type EqStage,
  FLAT_STAGE,
  RANGES,
  type SectorChanges,
  type SectorSettings,
} from "../sectors/preset.js";
import type { SectorMeters } from "../web-audio/bank-node.js";
import type { AudioGraph } from "../web-audio/convolution-matrix.js";
import { element, folded, labelled, row } from "./dom.js";
import { SectorMap } from "./sector-map.js";

/** Between readings of the meters. Each one redraws the whole map. */
const METER_MS = 100;
/** How far below full scale the meters and the map's colours start. */
const FLOOR_DB = 70;
/** Significant digits in a number field, which is only a few characters wide. */
const SHOWN_DIGITS = 4;
const EQ_FIELDS = [
  { label: "Hz", key: "frequency" },
  { label: "dB", key: "gainDb" },
  { label: "Q", key: "q" },
] as const;

/** From 0 at the floor, or in silence, to 1 at full scale. */
const meterShare = (peak: number): number => Math.max(0, 1 + (20 * Math.log10(peak)) / FLOOR_DB);

/** What the editor needs of the effects that `CreateSectorEffectsAsync` gives. */
interface EditedEffects extends SectorControls, AudioGraph {
  readMetersAsync(): Promise<SectorMeters>;
}

export interface SectorEditor {
  readonly element: HTMLElement;
  dispose(): void;
}

class Editor implements SectorEditor {
  readonly element: HTMLElement;
  private readonly map: SectorMap;
  private readonly status = element("p", { role: "status", style: { margin: "4px 0" } });
  private readonly refreshers: ((settings: SectorSettings) => void)[] = [];
  private readonly observer: { remove(): void };
  private readonly inMeter = element("meter", { min: 0, max: 1 });
  private readonly outMeter = element("meter", { min: 0, max: 1 });
  private isOpen = true;

  constructor(
    private readonly effects: EditedEffects,
    parent: HTMLElement,
  ) {
    this.map = new SectorMap(effects, () => this.refresh());
    this.element = element(
      "section",
      { ariaLabel: "Sector effects", style: { font: "13px system-ui", maxWidth: "420px" } },
      this.map.canvas,
      this.status,
      row(
        this.number("Gain (dB)", "gainDb"),
        this.number("Delay (ms)", "delayMs"),
        this.toggle("Mute", "mute"),
        this.toggle("Solo", "solo"),
      ),
      row(labelled("In", this.inMeter), labelled("Out", this.outMeter)),
      folded("Equaliser", ...Array.from({ length: EQ_STAGES }, (_, stage) => this.stage(stage))),
      folded(
        "Dynamics",
        row(
          this.number("Compressor threshold (dB)", "thresholdDb", "compressor"),
          this.number("Compressor ratio", "ratio", "compressor"),
          this.number("Make-up (dB)", "makeupDb", "compressor"),
        ),
        row(
          this.number("Expander threshold (dB)", "thresholdDb", "expander"),
          this.number("Expander ratio", "ratio", "expander"),
        ),
        row(
          this.number("Attack (ms)", "attackMs", "compressor"),
          this.number("Release (ms)", "releaseMs", "compressor"),
        ),
      ),
      folded("Files", ...this.files()),
      row(
        this.button("Copy", () => effects.copy(this.map.current)),
        this.button("Paste", () => effects.paste(this.map.selection)),
        this.button("Copy to neighbors", () => effects.copyToNeighbors(this.map.current)),
      ),
      this.globals(),
    );
    // A game's keys must not fire while a value is typed.
    this.element.onkeydown = (event) => event.stopPropagation();
    parent.append(this.element);
    this.observer = effects.onChangedObservable.add(() => this.refresh());
    this.refresh();
    void this.watchMeters();
  }

  private refresh(): void {
    const { selection, current } = this.map;
    const settings = this.effects.get(current);
    const noun = selection.length > 1 ? "Sectors" : "Sector";
    const fir = settings.fir ? `, with an FIR of ${settings.fir.taps.length} taps` : "";
    this.status.textContent = `${noun} ${selection.join(", ")}${fir}`;
    for (const refresh of this.refreshers) refresh(settings);
    this.map.draw();
  }

  /** A refusal is shown, and the controls go back to the settings that still hold. */
  private async attempt(action: () => unknown): Promise<void> {
    try {
      await action();
    } catch (error) {
      this.refresh();
      this.status.textContent = messageOf(error);
    }
  }

  private apply(changes: SectorChanges): void {
    void this.attempt(() => this.effects.set(this.map.selection, changes));
  }

  private field(
    label: string,
    key: keyof typeof RANGES,
    read: (settings: SectorSettings) => number,
    write: (value: number) => SectorChanges,
  ): HTMLElement {
    const [min, max] = RANGES[key].map(String);
    const input = element("input", {
      type: "number",
      min,
      max,
      step: "any",
      style: { width: "4.5em" },
      onchange: () => this.apply(write(input.valueAsNumber)),
    });
    this.refreshers.push((settings) => {
      const rounded = Number(read(settings).toPrecision(SHOWN_DIGITS));
      input.value = String(rounded);
    });
    return labelled(label, input);
  }

  private number(label: string, key: keyof typeof RANGES, group?: "compressor" | "expander"): HTMLElement {
    return this.field(
      label,
      key,
      (settings) => (group ? settings[group] : settings)[key as never],
      (value) => (group ? { [group]: { [key]: value } } : { [key]: value }),
    );
  }

  private toggle(label: string, key: "mute" | "solo"): HTMLElement {
    const input = element("input", { type: "checkbox", onchange: () => this.apply({ [key]: input.checked }) });
    this.refreshers.push((settings) => {
      input.checked = settings[key];
    });
    return labelled(label, input);
  }

  private button(label: string, action: () => unknown): HTMLElement {
    return element("button", { type: "button", onclick: () => this.attempt(action) }, label);
  }

  private stage(index: number): HTMLElement {
    const changed = (changes: Partial<EqStage>): SectorChanges => {
      const { eq } = this.effects.get(this.map.current);
      const count = Math.max(eq.length, index + 1);
      const stages: Partial<EqStage>[] = Array.from({ length: count }, (_, i) => ({ ...eq[i] }));
      Object.assign(stages[index], changes);
      return { eq: stages };
    };
    const stageOf = ({ eq }: SectorSettings): EqStage => eq[index] ?? FLAT_STAGE;
    const type = element(
      "select",
      { onchange: () => this.apply(changed({ type: type.value as EqStage["type"] })) },
      ...EQ_TYPES.map((name) => element("option", {}, name)),
    );
    this.refreshers.push((settings) => {
      type.value = stageOf(settings).type;
    });
    const fields = EQ_FIELDS.map(({ label, key }) =>
      this.field(
        label,
        key,
        (settings) => stageOf(settings)[key],
        (value) => changed({ [key]: value }),
      ),
    );
    const group = row(labelled(`${index + 1}`, type), ...fields);
    group.role = "group";
    group.ariaLabel = `Stage ${index + 1}`;
    return group;
  }

  private files(): HTMLElement[] {
    const { effects } = this;
    const { context } = effects.input;
    const picker = (label: string, use: (file: File) => Promise<void>): HTMLElement => {
      const input = element("input", { type: "file", onchange: () => this.attempt(useChosen) });
      const useChosen = async (): Promise<void> => {
        const file = input.files?.[0];
        if (!file) return;
        try {
          await use(file);
        } finally {
          input.value = ""; // so that the same file can be chosen again
        }
      };
      return row(labelled(label, input));
    };
    const save = (): void => {
      const json = JSON.stringify(effects.exportPreset());
      const href = `data:application/json,${encodeURIComponent(json)}`;
      element("a", { download: "preset.json", href }).click();
    };
    const loadFir = async (file: File): Promise<void> => {
      const buffer = await context.decodeAudioData(await file.arrayBuffer());
      effects.set(this.map.selection, { fir: { sampleRate: buffer.sampleRate, taps: [...buffer.getChannelData(0)] } });
    };
    return [
      picker("FIR", loadFir),
      picker("Import preset", async (file) => effects.importPreset(await file.text())),
      row(
        this.button("Remove FIR", () => this.apply({ fir: null })),
        this.button("Export preset", save),
      ),
    ];
  }

  private globals(): HTMLElement {
    const { effects } = this;
    const bypass = element("input", {
      type: "checkbox",
      onchange: () => {
        effects.bypass = bypass.checked;
      },
    });
    const selectivity = element("input", {
      type: "range",
      min: "0",
      max: "1",
      step: "0.05",
      oninput: () => {
        effects.selectivity = selectivity.valueAsNumber;
      },
    });
    this.refreshers.push(() => {
      bypass.checked = effects.bypass;
      selectivity.value = String(effects.selectivity);
    });
    return row(
      labelled("Selectivity", selectivity),
      labelled("Bypass", bypass),
      this.button("Reset", () => effects.reset()),
    );
  }

  private async watchMeters(): Promise<void> {
    while (this.isOpen) {
      const { before, after } = await this.effects.readMetersAsync();
      this.inMeter.value = meterShare(before[this.map.current]);
      this.outMeter.value = meterShare(after[this.map.current]);
      this.map.draw(after.map(meterShare));
      await new Promise((resolve) => setTimeout(resolve, METER_MS));
    }
  }

  dispose(): void {
    this.isOpen = false;
    this.observer.remove();
    this.element.remove();
  }
}

/** Adds a map of the sectors, with live levels and controls for the selection, to any element. */
export function CreateSectorEditor(effects: EditedEffects, parent: HTMLElement): SectorEditor {
  return new Editor(effects, parent);
}
