"""Explaining genotypes by few haplotypes, which are made as they are needed."""
