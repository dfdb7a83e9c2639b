# Shards are named by three digits in base 4, so a merge has the digits that its inputs share.
SHELL := /bin/bash
.SHELLFLAGS := -euo pipefail -c
.DELETE_ON_ERROR:
four = $(1)0 $(1)1 $(1)2 $(1)3

result: $(call four,work/top)
	sort -mu $^ > $@
work/top%: $(call four,work/middle%)
	sort -mu $^ > $@
work/middle%: $(call four,work/sorted%)
	sort -mu $^ > $@
work/sorted%: in/%.gz | work
	gzip -dc $< | sort -u > $@
work:
	mkdir $@

.INTERMEDIATE: $(call four,work/top)
