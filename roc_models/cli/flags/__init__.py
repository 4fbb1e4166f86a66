"""The command's flags, in the groups that its help shows."""
