version: 2
steps:
  make:
    each: "in/*"
    run: ': > "$OUT"'
  all:
    needs: [make]
    run: ': > "$OUT"'
