"""The equations, as pure functions of arrays: no OpenMDAO, no files. SI units and radians."""

import jax

jax.config.update("jax_enable_x64", True)
