#!/usr/bin/env bash
# Speaks the demo's voices with espeak-ng, and packs them with ffmpeg.
set -euo pipefail
cd "$(dirname "$0")"

speak() {
  espeak-ng -v "$2" -s 150 --stdout "$3" | ffmpeg -loglevel error -y -i - -af "highpass=f=70,treble=g=5,volume=-3dB" -ar 24000 -c:a libvorbis -q:a 2 -fflags +bitexact "$1.ogg"
}

speak news en-gb+m3 "Here is the news. A desk was seen this morning, standing between a speaker and a listener. Witnesses say the hiss and sizzle of speech vanished first, while the low notes slipped around the sides. Step to the front of the screen, and you will hear me twice."
speak meeting en-us+f3 "So, six things for this sprint. First, the shadows. Second, the reflections. Has someone seen my stapler? It was next to the second screen, just past the partition."
speak phone en-gb-x-rp+m1 "Yes, speaking. No, Thursday suits us fine. Send sixty chairs, seven desks, and something soft for the ceiling. Splendid. Thanks so much."
