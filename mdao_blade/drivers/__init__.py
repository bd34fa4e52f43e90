"""OpenMDAO drivers for any model. They know nothing of blades."""
