#!/usr/bin/env bash
# Makes the compressed files that the tests play, with FFmpeg and libsndfile. Channel n is a tone of 300 + 200 n hertz.
# Its amplitude is 0.1, except in the Ogg and MP3 files by libsndfile, which raises it to full scale.
set -euo pipefail
cd "$(dirname "$0")"

tones() {
  local waves=()
  for ((n = 0; n < $1; n++)); do waves+=("0.1*cos(2*PI*$((300 + 200 * n))*t)"); done
  ffmpeg -loglevel error -y -f lavfi -i "aevalsrc=$(IFS='|'; echo "${waves[*]}"):s=$2:d=$3" -fflags +bitexact tones.wav
}

tones 8 48000 1
sndfile-convert tones.wav eight.ogg
ffmpeg -loglevel error -y -i tones.wav -q:a 5 eight-by-ffmpeg.ogg
tones 6 48000 0.3
sndfile-convert tones.wav six.flac
tones 1 44100 0.5
for kind in flac mp3 ogg; do sndfile-convert tones.wav "hum.$kind"; done
tones 1 8000 0.5
sndfile-convert -pcm16 tones.wav phone.wav
for codec in ulaw alaw; do sndfile-convert "-$codec" tones.wav "phone-$codec.wav"; done
sndfile-convert -ulaw tones.wav phone-ulaw.caf
rm tones.wav
