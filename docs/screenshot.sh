#!/bin/sh
# Remakes docs/report.png from a generated tree. It needs chromium and pngquant,
# and looks best with the Inter font (Debian: fonts-inter). Arguments go to chromium.
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# 24 uneven parts, merged three at a time.
awk 'BEGIN {
	print "id,parent,work,scratch,output"
	print "result,,3,120MiB,40MiB"
	for (i = 0; i < 2; i++) printf "join-%d,result,%d,%dMiB,60MiB\n", i, 4 + i, 260 - 70 * i
	for (i = 0; i < 8; i++) printf "merge-%d,join-%d,%d,%dMiB,36MiB\n", i, i / 4, 3 + i * 5 % 4, 70 + i * 53 % 130
	for (i = 0; i < 24; i++) printf "part-%d,merge-%d,%d,%dMiB,%dMiB\n", i, i / 3, 2 + i * 7 % 5, 30 + i * 67 % 170, 14 + i * 5 % 13
}' >"$work/merge.csv"
go build -o "$work/bonsai" ./cmd/bonsai
(cd "$work" && ./bonsai replay merge.csv -p 4 --memory 640MiB --duration 30s --jitter 0.15 --report report.html)

[ "$(id -u)" != 0 ] || set -- --no-sandbox "$@"
chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
	--disable-component-update --disable-sync --user-data-dir="$work/profile" --hide-scrollbars \
	--window-size=1160,900 --force-device-scale-factor=1.5 --screenshot="$work/report.png" "$@" "$work/report.html"
pngquant --force --strip --output docs/report.png 64 "$work/report.png"
