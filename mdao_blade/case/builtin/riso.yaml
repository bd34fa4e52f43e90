# The stall-regulated Risø test turbine with LM 8.2 blades, from table 2 of Méndez and Greiner (2006).
base: riso-airfoils.yaml
name: Risø 19 m
turbine: {radius: 9.5, hub_radius: 2.7}
blade:
  span: [0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0]
  chord: [1.09, 1.005, 0.925, 0.845, 0.765, 0.685, 0.605, 0.525, 0.445]
  twist: [15.0, 9.5, 6.1, 3.9, 2.4, 1.5, 0.9, 0.4, 0.0]
  thickness: [0.246, 0.207, 0.187, 0.176, 0.166, 0.156, 0.146, 0.136, 0.126]
  airfoils: [NACA63-225, NACA63-221, NACA63-218, NACA63-215, NACA63-212]
  airfoil_span: [0.0, 0.115, 0.33, 0.7, 1.0]
rotor: {axial: true, hub_loss: false, high_thrust: glauert}
control:
  speed: fixed
  pitch: fixed
  max_rpm: 47.5  # the higher of its two speeds, which the measured power fits
  pitch_angle: 1.8
  cut_in: 5.0
  cut_out: 20.0
  rated_power: 100.0e+3
  efficiency: 1.0  # the paper's powers are mechanical
site: {weibull_scale: 8.6, weibull_shape: 2.66}
structure: {model: none}
shape: {kind: changes, sections: [0.2842, 0.6421, 1.0], chord_change: 0.1, twist_change: 5.0}
study: {objectives: [mean_power], falling_chord: true, falling_twist: true}
assumptions:
  - The polars are computed by NeuralFoil, as the measured ones are not public. Power past stall is too high.
