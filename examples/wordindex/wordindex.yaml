# Counts every word in the Go files under src, which can be a link to Go's own source:
#
#   cd examples/wordindex
#   ln -s "$(go env GOROOT)/src" src
#   bonsai run wordindex.yaml --memory 1.2x -o words.txt
#
# The result is that of this pipeline. Its cut ends each file's last line, and its tail
# drops the count of empty words:
#
#   export LC_ALL=C; find src/ -name '*.go' -type f ! -path '*/.*' -exec cut -b1- {} + | tr -cs A-Za-z '\n' | sort | uniq -c | tail -n +2
version: 2
steps:
  words:
    each: "src/**/*.go"
    run: export LC_ALL=C; tr -cs A-Za-z '\n' < "$1" | sort > "$OUT"
    output_size: 1.1x
  merge:
    needs: [words]
    reduce: 16
    run: LC_ALL=C sort -m "$@" > "$OUT"
    memory: 16MiB
    output_size: 1x
  count:
    needs: [merge]
    run: LC_ALL=C uniq -c "$1" | tail -n +2 > "$OUT"
    memory: 8MiB
