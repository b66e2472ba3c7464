"""What every layer uses: errors, checks, files, units and threads."""
