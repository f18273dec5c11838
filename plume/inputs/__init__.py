"""Reading what people type and save: text files, numbers, units and TOML tables."""
