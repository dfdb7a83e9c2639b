# Calls variants in several samples at once, with bwa, samtools and bcftools:
#
#   cd examples/variants
#   sh simulate.sh 4
#   bonsai run variants.yaml --dry-run
#   bonsai run variants.yaml --memory 1GiB --disk 1.2x
#
# The calls are those of plain.sh. Add --result index=bams to get the alignments too.
version: 2
steps:
  genome:
    inputs: data/genome.fa
    suffix: .fa
    run: |
      cp "$1" "$OUT"
      bwa index "$OUT"                # these write "$OUT.bwt", "$OUT.fai" and more,
      samtools faidx "$OUT"           # which are part of the output
    output_size: 2.8x
    keep: true

  map:
    each_row: data/samples.csv        # "$1" and $NAME are the sample, and each column is a variable
    needs: genome                     # "$2"
    suffix: .sam
    run: bwa mem -t "$THREADS" -K 10000000 -R "@RG\tID:$NAME\tSM:$NAME" "$2" "$reads_1" "$reads_2" > "$OUT"
    output_size: 1.3x

  sort:
    each_output: map
    suffix: .bam
    run: samtools sort -o "$OUT" "$1"
    output_size: 20%

  index:
    each_output: sort
    suffix: .bam
    run: ln "$1" "$OUT"; samtools index "$OUT"
    output_size: 1.1x
    keep: true                        # so that editing the last step does not map again

  call:
    needs: [genome, index]
    suffix: .vcf
    run: bcftools mpileup -Ou -f "$@" | bcftools call -mv -o "$OUT"
    output_size: 10%
    result: calls.vcf
