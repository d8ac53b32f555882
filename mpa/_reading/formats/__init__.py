"""From the bytes of a file to a `Table` of numbered lines. Start at `detect`."""
