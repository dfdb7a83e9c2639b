MAKEFLAGS += --no-builtin-rules
SHELL := /bin/bash
.SHELLFLAGS := -euo pipefail -c
.DELETE_ON_ERROR:
samples := $(sort $(patsubst data/%_1.fq,%,$(wildcard data/*_1.fq)))
bams := $(samples:%=work/%.bam)

result: work/genome.fa $(bams) $(bams:=.bai)
	bcftools mpileup -Ou -f work/genome.fa $(bams) | bcftools call -mv -o $@
work/genome.fa: data/genome.fa
	mkdir -p work; cp $< $@; bwa index $@; samtools faidx $@
work/%.sam: work/genome.fa data/%_1.fq data/%_2.fq
	bwa mem -t 1 -K 10000000 -R '@RG\tID:$*\tSM:$*' $^ > $@
work/%.bam: work/%.sam
	samtools sort -o $@ $<
work/%.bam.bai: work/%.bam
	samtools index $<

.INTERMEDIATE: $(bams:.bam=.sam) $(bams) $(bams:=.bai)
