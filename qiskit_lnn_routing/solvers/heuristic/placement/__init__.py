"""Starting placements to try when the placement is free."""
