"""The compiled loops of this package. They check no bounds: call them through the modules of `recommend`."""
