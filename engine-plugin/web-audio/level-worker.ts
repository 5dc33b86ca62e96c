// The planner's code for levels, as a script that the worker loads when a game first adds geometry.
import { LevelPlanner } from "../renderer/planner/level/level-planner.js";
import type { WorkerScope } from "./protocol.js";

(globalThis as unknown as WorkerScope).scatterfieldLevelPlanner = LevelPlanner;
