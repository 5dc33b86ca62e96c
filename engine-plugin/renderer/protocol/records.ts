// The records that cross between threads as runs of 32-bit floats. Both compilers read this file.
//
// Each member is a field's place in its record, and `Size` is the record's length. To add a field, name it anywhere
// before `Size`, set it in the writer and get it in the reader. The parts of a vector stay together and in order, since
// they are written and read from the first. A flag is 0 or 1, and an integer is exact up to 2 ** 24.

/** Where a body is. stage/pose-queue.ts writes it, for planner/planned-scene.ts and mixer/assembly/bodies.ts. */
export enum PoseRecord {
  Body,
  /** Counts the body's teleports. */
  Epoch,
  PositionX,
  PositionY,
  PositionZ,
  /** Negative if it mirrors. */
  Scale,
  RotationX,
  RotationY,
  RotationZ,
  RotationW,
  Size,
}

/** What a voice is. mixer/mixer.ts writes it for `addVoice`. The weight of each of the source's channels follows it. */
export enum NewVoiceRecord {
  /** Where a plane wave comes from, in its body's frame. Zero for a point source. */
  DirectionX,
  DirectionY,
  DirectionZ,
  Size,
}

/** The settings that the mixer applies by itself. stage/staged-source.ts writes them for `configureVoice`. */
export enum VoiceSettingsRecord {
  HasDoppler,
  /** An index into DISTANCE_MODELS. */
  DistanceModel,
  RefDistance,
  RolloffFactor,
  MaxDistance,
  Size,
}

/** A change of volume. stage/fader.ts writes it for `setFader`. */
export enum FadeRecord {
  Volume,
  Blocks,
  /** A rise follows e to this power times the share of the time that has passed, and a fall mirrors it. 0 is straight. */
  Curve,
  Size,
}

// A plan is a run of the records below. planner/plan-writer.ts writes it, and mixer/assembly/plan-reader.ts reads it.

export enum RecordKind {
  Voice = 1,
  Path,
  Reverb,
  Equaliser,
}

/** How each record of a plan starts, except a tap, which belongs to the voice before it. */
export enum PlanHeader {
  Kind,
  Size,
}

/** A voice's direct sound and sends. Its taps follow it. */
export enum VoiceRecord {
  Voice = PlanHeader.Size,
  /** The sum of the source's and the listener's epochs, for which it was planned. */
  Epoch,
  FadeBlocks,
  IsVirtual,
  GainLow,
  GainMiddle,
  GainHigh,
  /** The gain into the room's reverb. */
  Send,
  /** In a level: the gains into the listener's own tail and into one far tail, and the metres by which both are late. */
  OwnTailLow,
  OwnTailMiddle,
  OwnTailHigh,
  FarTail,
  FarTailLow,
  FarTailMiddle,
  FarTailHigh,
  TailLag,
  TapCount,
  Size,
}

export enum TapKind {
  /** It comes from the source's image: the source's x times the first column, and so on, plus the offset. */
  Mirrored,
  /** It goes from the source to the first corner, then the middle metres, and comes from the last corner. */
  Bent,
  /** It stands for many echoes. It is the middle metres behind the direct sound, and the last corner is its direction. */
  Cluster,
}

/** A further sound of a voice. A mirrored one keeps its first course, and the others glide to each new one. */
export enum TapRecord {
  /** Names the same tap from one plan to the next. */
  Key,
  Kind,
  FirstCornerX,
  FirstCornerY,
  FirstCornerZ,
  MiddleMetres,
  LastCornerX,
  LastCornerY,
  LastCornerZ,
  FirstColumnX,
  FirstColumnY,
  FirstColumnZ,
  SecondColumnX,
  SecondColumnY,
  SecondColumnZ,
  ThirdColumnX,
  ThirdColumnY,
  ThirdColumnZ,
  OffsetX,
  OffsetY,
  OffsetZ,
  GainLow,
  GainMiddle,
  GainHigh,
  Size,
}

/** The way of a voice by one object. Its filter follows it. */
export enum PathRecord {
  Voice = PlanHeader.Size,
  /** Names the same path from one plan to the next. */
  Key,
  /** The key of the tap whose sound meets the object, or 0 for the direct sound. */
  Tap,
  /** The object's body, and that body's epoch. */
  Body,
  Epoch,
  FadeBlocks,
  /** Blocks in the filter. With none, the path ends. */
  Partitions,
  /** Groups of four channels that the filter fills. */
  Groups,
  /** Of the object's bounding sphere, in metres. */
  Radius,
  /** For an object's image under the floor: the floor's normal, and its dot product with the floor's points. Else zero. */
  FloorNormalX,
  FloorNormalY,
  FloorNormalZ,
  FloorOffset,
  GainLow,
  GainMiddle,
  GainHigh,
  FilterFloats,
  Size,
}

/**
 * The octave gains of one of a voice's sounds. It comes after the record that plans that sound, and a sound that is
 * planned without one is flat. Its `EqualiserWeights` follow it.
 */
export enum EqualiserRecord {
  Voice = PlanHeader.Size,
  IsPath,
  /** That of the path or the tap, or 0 for the direct sound. */
  Key,
  FadeBlocks,
  Size,
}

/** The weights of the resonators of resonators.ts, and of the input. */
export enum EqualiserWeights {
  FirstValue = 0,
  FirstChange = 8,
  Input = 16,
  Size,
}

/** One unit of the reverb. */
export enum ReverbRecord {
  Unit = PlanHeader.Size,
  DirectionX,
  DirectionY,
  DirectionZ,
  DelaySeconds,
  /** Nepers a second. */
  DecayLow,
  DecayMiddle,
  DecayHigh,
  /** Hertz at which the decay turns from the middle band's to the high band's. */
  TrebleCorner,
  Amplitude,
  /** For a far tail: the share of its energy that comes from its direction. The rest comes from all round. */
  Focus,
  /** Whether it follows its settings within a tenth of a second or so, as a door or a jump into another room needs. */
  IsPrompt,
  /** Whether its own network gets no more sound, and only rings out. */
  IsUnfed,
  /** For a sector: the unit that its group can share, and which of that one's outputs is its own. */
  Lender,
  Outlet,
  Size,
}
