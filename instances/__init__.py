"""Where networks come from: files, families and the bundled topologies."""
