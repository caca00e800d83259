"""Section 6: trees that grow as they are searched, and the optimizer built on them."""
