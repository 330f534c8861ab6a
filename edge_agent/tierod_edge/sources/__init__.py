"""Where windows come from: a device, a folder, a file or a simulation."""
