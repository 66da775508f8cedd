"""The symbol table and the cross-reference."""
