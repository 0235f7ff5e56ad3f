TABLE bench.marc_fields;
