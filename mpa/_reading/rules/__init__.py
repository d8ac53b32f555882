"""The rules that say what is what in a table. Start at `rule`, and then at `layout`."""
