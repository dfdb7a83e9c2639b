#!/bin/bash
# The same calls as variants.yaml, one command after another. Prints the VCF.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

cp data/genome.fa "$work/genome.fa"
bwa index "$work/genome.fa"
samtools faidx "$work/genome.fa"

bams=()
while IFS=, read -r name reads_1 reads_2; do
	bwa mem -K 10000000 -R "@RG\tID:$name\tSM:$name" "$work/genome.fa" "$reads_1" "$reads_2" > "$work/$name.sam"
	samtools sort -o "$work/$name.bam" "$work/$name.sam"
	samtools index "$work/$name.bam"
	bams+=("$work/$name.bam")
done < <(tail -n +2 data/samples.csv)

bcftools mpileup -Ou -f "$work/genome.fa" "${bams[@]}" | bcftools call -mv
