# The NREL 5 MW blade with the 18 variables of Sessarego et al. (2015).
base: nrel5mw
name: NREL 5 MW, Bézier thickness
shape: {twist_points: 5, chord_points: 6, thickness: bezier, thickness_points: 7}
