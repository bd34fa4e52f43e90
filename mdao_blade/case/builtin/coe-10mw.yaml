# Cost of energy of the IEA Wind 10 MW reference turbine (Bortolotti et al., 2019), after Bazzan.
# The figures of the blade and its glass laminates are from NREL's WISDEM 4.2.9 (Apache-2.0).
base: iea10mw-airfoils.yaml
name: IEA 10 MW, cost of energy
turbine: {radius: 99.155, hub_radius: 2.4, hub_height: 119.0, cone: 4.0, tilt: 6.0, turbulence_class: A, drivetrain: direct}
blade:
  span: [0.0, 0.03448, 0.06897, 0.10345, 0.13793, 0.17241, 0.2069, 0.24138, 0.27586, 0.31034, 0.34483, 0.37931, 0.41379, 0.44828, 0.48276, 0.51724, 0.55172, 0.58621, 0.62069, 0.65517, 0.68966, 0.72414, 0.75862, 0.7931, 0.82759, 0.86207, 0.89655, 0.93103, 0.96552, 1.0]
  chord: [4.6, 4.603, 4.722, 5.008, 5.412, 5.801, 6.016, 5.982, 5.827, 5.609, 5.346, 5.053, 4.746, 4.434, 4.126, 3.822, 3.53, 3.252, 2.992, 2.748, 2.524, 2.317, 2.128, 1.958, 1.803, 1.66, 1.522, 1.343, 1.051, 0.096]
  twist: [12.0, 12.0, 11.997, 12.022, 11.569, 10.039, 8.077, 6.584, 5.661, 5.01, 4.447, 3.931, 3.44, 2.938, 2.391, 1.8, 1.182, 0.551, -0.077, -0.687, -1.263, -1.792, -2.262, -2.648, -2.943, -3.129, -3.136, -2.863, -2.046, -0.037]
  thickness: [1.0, 0.972, 0.8585, 0.6972, 0.531, 0.4028, 0.3494, 0.3301, 0.3234, 0.3189, 0.3158, 0.3134, 0.3109, 0.3078, 0.3031, 0.2952, 0.2823, 0.2696, 0.2582, 0.2475, 0.2403, 0.235, 0.2301, 0.2255, 0.2214, 0.2179, 0.215, 0.2128, 0.2115, 0.211]
  prebend: [0.0, -0.017, -0.039, -0.066, -0.094, -0.122, -0.15, -0.179, -0.209, -0.239, -0.272, -0.308, -0.351, -0.401, -0.461, -0.533, -0.622, -0.73, -0.862, -1.021, -1.212, -1.439, -1.712, -2.041, -2.436, -2.905, -3.479, -4.182, -5.065, -6.206]
  pitch_axis: [0.5, 0.499, 0.467, 0.429, 0.391, 0.361, 0.34, 0.331, 0.33, 0.336, 0.346, 0.359, 0.374, 0.392, 0.41, 0.428, 0.446, 0.463, 0.478, 0.492, 0.504, 0.514, 0.522, 0.525, 0.526, 0.523, 0.514, 0.498, 0.476, 0.446]
  airfoils: [cylinder, FFA-W3-360, FFA-W3-330blend, FFA-W3-301, FFA-W3-270blend, FFA-W3-241, FFA-W3-211]
  airfoil_span: [0.0, 0.195, 0.242, 0.495, 0.585, 0.685, 1.0]
rotor: {axial: true, hub_loss: false}
control: {cut_in: 3.0, cut_out: 25.0, rated_power: 10.0e+6, efficiency: 0.944, max_tip_speed: 90.0}
site: {mean_wind: 10.0}  # IEC class I
structure:
  model: detailed
  tip_clearance: 30.3  # overhang, cone, tilt and prebend, less a tower radius of 0.03 rotor radii
  materials:
    spar: {modulus: 41.63e+9, density: 1915.5, strength: 600.0e+6}
    skin: {modulus: 21.79e+9, density: 1845.0, strength: 600.0e+6}
    core: {modulus: 50.0e+6, density: 110.0}
shape: {kind: changes, sections: [0.2, 0.4, 0.6, 0.85], chord_change: 0.3, twist_change: 5.0}
study: {objectives: [coe], max_area_ratio: null}
assumptions:
  - The flow is taken as axial, with no least rotor speed; both can be switched on.
