"""The paper's tree searches: bb, bfd and lds."""
