version: 2
name: The keys that came with version 2
steps:
  index:
    each_value: [21, 31]
    run: index -k "$1" > "$OUT"
  map:
    each_row: samples.csv
    needs: [index]
    threads: 4
    keep: true
    run: map -t "$THREADS" "$2" "$3" "$reads" > "$OUT"
  depth:
    each_output: map
    run: depth "$1" > "$OUT"
  call:
    join: [map, depth]
    result: calls
    run: |
      #!/usr/bin/env python3
      import os, sys
      print(os.environ["NAME"], *sys.argv[1:], file=open(os.environ["OUT"], "w"))
