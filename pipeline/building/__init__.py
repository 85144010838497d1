"""From captures and link tables to a snapshot, in steps that each work on one part at a time."""
