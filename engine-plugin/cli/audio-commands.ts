import { type Command, note } from "./command.js";

const FORMAT = { "format ambix|n3d|fuma": "Default: told from the file." };

export const AUDIO_COMMANDS: Record<string, Command> = {
  render: {
    usage: "SCENE.json -o OUT.wav",
    summary: "Renders a scene file for headphones or loudspeakers.",
    options: {
      ambix: "Writes the Ambisonic bus instead.",
      "decoder kemar|omnitone": "The head for headphones. Default kemar.",
      "hrtf DECODER.wav": "A head from the hrtf command, in its place.",
      "speakers KIND": "headphones (default), stereo, 5.1 or 7.1.",
    },
    run: async (given) =>
      (await import("../pipeline/render-file.js")).render(given.file, given.output, {
        ambix: given.has("ambix"),
        hrtf: given.text("hrtf"),
        decoder: given.text("decoder"),
        speakers: given.text("speakers"),
        onNote: note,
      }),
  },
  fx: {
    usage: "IN.wav... --preset PRESET.json -o OUT.wav",
    summary: "Applies directional effects to an Ambisonic file, to order 7.",
    options: { "preset PRESET.json": "As the editor exports it.", ...FORMAT },
    run: async (given) =>
      (await import("../pipeline/audio/apply-effects.js")).applyEffects(
        given.files,
        given.text("preset"),
        given.output,
        { format: given.text("format"), onNote: note },
      ),
  },
  analyze: {
    usage: "RECORDING.wav...",
    summary: "Prints direction and diffuseness as JSON, locates a source, or fits a room.",
    options: {
      "picture OUT.png": "Draws where the sound comes from.",
      "at X,Y,Z": "Once for each recording: where it was made. Two or more locate a source.",
      "focus X,Y,Z": "The point at which the recordings' sectors aim.",
      "weighting KIND": "none (default), distance or diffuseness.",
      room: "Fits reverb settings to a room response.",
      ...FORMAT,
    },
    async run(given) {
      const { analyseFiles } = await import("../pipeline/audio/analyse-files.js");
      const point = (text: string): number[] => text.split(",").map(Number);
      const result = analyseFiles(given.files, {
        positions: given.list("at").map(point),
        focus: given.has("focus") ? point(given.text("focus")!) : undefined,
        weighting: given.text("weighting"),
        isRoom: given.has("room"),
        picture: given.text("picture"),
        format: given.text("format"),
        onNote: note,
      });
      const json = JSON.stringify(
        result,
        (_, value: unknown) => (typeof value === "number" ? Number(value.toPrecision(4)) : value),
        2,
      );
      if (given.has("output")) (await import("../pipeline/files/output.js")).writeWhole(given.output, json);
      else console.log(json);
    },
  },
  hrtf: {
    usage: "HEAD.sofa -o DECODER.wav",
    summary: "Makes binaural filters from a SOFA file.",
    options: {
      "order 1..4": "Default 3.",
      equalize: "Makes the diffuse-field response flat, and as loud as the default decoder's.",
      "taps COUNT": "Shorter filters, which cost less and start sooner. Default: 10 ms or a little more.",
      "least-squares": "Plain least squares, for comparison.",
    },
    async run(given) {
      const { writeDecoder } = await import("../pipeline/audio/write-decoder.js");
      const { directions, errorDb } = await writeDecoder(given.file, given.output, {
        order: given.number("order"),
        equalize: given.has("equalize"),
        taps: given.number("taps"),
        leastSquares: given.has("least-squares"),
      });
      console.log(
        `${given.output}: from ${directions} directions, mean spectral error ${errorDb.toFixed(2)} dB up to 10 kHz`,
      );
    },
  },
};
