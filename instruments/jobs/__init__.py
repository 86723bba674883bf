"""Jobs, and the items that customers send with them."""
