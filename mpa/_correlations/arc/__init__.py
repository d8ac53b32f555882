"""Any sites within an arc of a ring that has two types."""
