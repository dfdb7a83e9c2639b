#!/bin/sh
# Makes a random genome, paired reads of some samples and a sample sheet in ./data.
# Usage: sh simulate.sh [SAMPLES [BASES [PAIRS]]]
set -eu
samples=${1:-4} bases=${2:-100000} pairs=${3:-5000}

mkdir -p data
awk -v bases="$bases" 'BEGIN {
	srand(1)
	print ">chr1"
	for (i = 1; i <= bases; i++) printf "%s%s", substr("ACGT", 1 + int(4 * rand()), 1), (i % 60 && i < bases ? "" : "\n")
}' > data/genome.fa

echo sample,reads_1,reads_2 > data/samples.csv
for seed in $(seq "$samples"); do
	name=$(printf 's%02d' "$seed")
	wgsim -S "$seed" -N "$pairs" -1 100 -2 100 -e 0.01 data/genome.fa "data/${name}_1.fq" "data/${name}_2.fq" > "data/$name.mutations" 2> /dev/null
	echo "$name,data/${name}_1.fq,data/${name}_2.fq" >> data/samples.csv
done
