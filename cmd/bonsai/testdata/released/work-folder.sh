#!/usr/bin/env bash
# Prints an archive of a workflow that PROGRAM was killed in the middle of, with seven
# of its ten tasks finished:
#
#     ./work-folder.sh PROGRAM > work-folder-VERSION.txtar
set -euo pipefail
program=$(realpath "$1")
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
cd "$dir"

mkdir texts
printf 'oak\nash\n' > texts/a.txt
printf 'pine\nelm\n' > texts/b.txt
printf 'fir\nbeech\n' > texts/c.txt
printf 'larch\ncedar\n' > texts/d.txt
echo words > title.in
echo 'tr a-z A-Z' > upper.sh
cat > words.yaml <<'YAML'
version: 1
steps:
  sort:
    each: "texts/*.txt"
    suffix: .txt
    run: echo sort >> ran; sort "$1" > "$OUT"
  title:
    inputs: [title.in]
    uses: [upper.sh]
    run: echo title >> ran; mkdir "$OUT"; sh upper.sh < "$1" > "$OUT/title"
  cover:
    each_output: [title]
    run: echo cover >> ran; cp -r "$1" "$OUT"
  merge:
    needs: [sort]
    reduce: 2
    run: |
      echo merge >> ran
      if [ -e stall ] && grep -q cedar "$@"; then echo half > "$OUT"; sleep 60; fi
      sort -m "$@" > "$OUT"
    memory: 20MiB
  book:
    needs: [cover, merge]
    run: echo book >> ran; cat "$1/title" "$2" > "$OUT"
YAML

touch stall
"$program" run words.yaml -p 4 >&2 &
until "$program" run words.yaml --dry-run --json | grep '"resumed_tasks": 7' > /dev/null; do sleep 1; done
sleep 1
kill -9 $!
sleep 1
rm stall ran

echo "A workflow that $("$program" --version) was killed in the middle of. Never edit it."
find . -type f -printf '%P\n' | sort | while read -r name; do
  echo "-- $name --"
  cat "$name"
done
echo "-- mtimes --"
find . -type f -printf '%P\n' | sort | xargs stat -c '%.9Y %n' | sed -E 's/\.0*([0-9])/ \1/'
