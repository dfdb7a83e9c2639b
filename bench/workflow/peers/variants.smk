SAMPLES = sorted(glob_wildcards("data/{sample}_1.fq").sample)
GENOME = multiext("work/genome.fa", "", ".amb", ".ann", ".bwt", ".pac", ".sa", ".fai")

rule call:
    input:
        genome=GENOME,
        bams=expand("work/{sample}.bam", sample=SAMPLES),
        indexes=expand("work/{sample}.bam.bai", sample=SAMPLES),
    output: "result"
    shell: "bcftools mpileup -Ou -f {input.genome[0]} {input.bams} | bcftools call -mv -o {output}"

rule genome:
    input: "data/genome.fa"
    output: temp(GENOME)
    shell: "cp {input} {output[0]}; bwa index {output[0]}; samtools faidx {output[0]}"

rule map:
    input: genome=GENOME, reads=["data/{sample}_1.fq", "data/{sample}_2.fq"]
    output: temp("work/{sample}.sam")
    shell: r"bwa mem -t 1 -K 10000000 -R '@RG\tID:{wildcards.sample}\tSM:{wildcards.sample}' {input.genome[0]} {input.reads} > {output}"

rule sort:
    input: "work/{sample}.sam"
    output: temp("work/{sample}.bam")
    shell: "samtools sort -o {output} {input}"

rule index:
    input: "work/{sample}.bam"
    output: temp("work/{sample}.bam.bai")
    shell: "samtools index {input}"
