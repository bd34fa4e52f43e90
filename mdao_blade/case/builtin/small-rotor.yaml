# The low-wind rotor of Cencelli (2006), chapter 4.
base: small-rotor-airfoils.yaml
name: 3.7 m low-wind rotor
turbine: {radius: 3.7, hub_radius: 0.7, hub_height: 10.0}
blade:  # a starting blade of this project's choosing: chord 0.25 (r/R)^-0.6
  span: [0.0, 0.1, 0.2, 0.3833, 0.55, 0.6917, 0.9383, 1.0]
  chord: [0.679, 0.548, 0.468, 0.379, 0.328, 0.297, 0.258, 0.25]
  twist: [19.5, 14.0, 9.8, 4.5, 1.7, 0.0, -2.0, -2.4]
  airfoils: [root, mid, semi, tip]
  airfoil_span: [0.0133, 0.3833, 0.6917, 0.9383]  # 20, 50, 75 and 95 % of the radius
  blend_by: span
rotor: {axial: true, hub_loss: false, high_thrust: glauert}
control: {speed: fixed, pitch: fixed, max_rpm: 80.0, cut_in: 3.0, cut_out: 15.0, rated_power: 5.0e+3, efficiency: 1.0}
site: {air_density: 1.0303, weibull_scale: 7.07, weibull_shape: 2.29}
structure: {model: none, parked_root: {}}
shape:
  kind: power-law
  thickness: fixed
  sections: [0.2, 0.5, 0.75, 0.95]
  chord_bounds: [0.2, 0.8]
  twist_bounds: [[13.0, -5.0, -8.0, -11.0], [25.0, 11.0, 7.0, 5.0]]
study:
  objectives: [weighted_cp]
  wind_range: [5.0, 7.0]
  design_wind: 6.0
  max_circulation_variance: 1.0
  max_area_ratio: null
assumptions:
  - The polars are computed by NeuralFoil.
  - The thesis's reference blade is not public, so the case's own blade is a plain starting shape.
