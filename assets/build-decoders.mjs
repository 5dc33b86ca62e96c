// Makes the default decoders from the MIT KEMAR head, which Debian's libmysofa1 installs. Name the file if it is elsewhere.
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";

const [sofa = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa", folder = "assets/decoders"] = process.argv.slice(2);
/** At the file's 44.1 kHz. At 48 kHz they fill two of the mixer's blocks, and one would blur the delay between the ears. */
const TAPS = "235";

mkdirSync(folder, { recursive: true });
for (const order of ["1", "2", "3", "4"]) {
  const options = ["--order", order, "--equalize", "--taps", TAPS, "-o", `${folder}/kemar-${order}.wav`];
  execFileSync(process.execPath, ["dist/node/cli.js", "hrtf", sofa, ...options], { stdio: "inherit" });
}
