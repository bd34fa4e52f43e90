"""The typed, validated description of a turbine, its site and its study."""
