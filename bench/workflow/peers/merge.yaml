version: 2
steps:
  sort:
    each: "in/*.gz"
    run: gzip -dc "$1" | sort -u > "$OUT"
    memory: 32MiB
    output_size: 8MiB
  merge:
    needs: [sort]
    reduce: 4
    run: sort -mu "$@" > "$OUT"
    memory: 12MiB
    output_size: 12MiB
