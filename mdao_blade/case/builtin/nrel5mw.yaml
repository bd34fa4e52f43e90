# The NREL 5 MW reference blade (Jonkman et al., 2009) in the setting of Sessarego's 2013 thesis.
# The blade's figures are from NREL's WISDEM 4.2.9 (Apache-2.0).
base: nrel5mw-airfoils.yaml
name: NREL 5 MW
turbine: {radius: 63.0, hub_radius: 1.5, hub_height: 90.0, cone: 2.5, tilt: 5.0}
blade:
  span: [0.0, 0.02222, 0.06667, 0.11111, 0.16667, 0.23333, 0.3, 0.36667, 0.43333, 0.5, 0.56667, 0.63333, 0.7, 0.76667, 0.83333, 0.88889, 0.93333, 0.97778, 1.0]
  chord: [3.542, 3.542, 3.854, 4.167, 4.557, 4.652, 4.458, 4.249, 4.007, 3.748, 3.502, 3.256, 3.01, 2.764, 2.518, 2.313, 2.086, 1.419, 1.419]
  twist: [13.308, 13.308, 13.308, 13.308, 13.308, 11.48, 10.162, 9.011, 7.795, 6.544, 5.361, 4.188, 3.125, 2.319, 1.526, 0.863, 0.37, 0.106, 0.106]
  thickness: [1.0, 1.0, 0.8834, 0.6411, 0.4072, 0.35, 0.3231, 0.3, 0.2674, 0.2402, 0.22, 0.1979, 0.18, 0.18, 0.18, 0.18, 0.18, 0.18, 0.18]
  pitch_axis: [0.5, 0.5, 0.469, 0.438, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4]
  airfoils: [Cylinder, DU40_A17, DU35_A17, DU30_A17, DU25_A17, DU21_A17, NACA64_A17]
  airfoil_span: [0.0222, 0.1714, 0.2333, 0.3667, 0.4722, 0.6005, 0.7]
rotor: {axial: true, hub_loss: false}
control: {cut_in: 3.0, cut_out: 25.0, rated_power: 5.0e+6, efficiency: 0.944, max_tip_speed: 80.0}
site: {mean_wind: 7.5}
structure:
  max_strain: 0.00258
  tip_clearance: 10.544  # half of it is the thesis's limit of 5.272 m
  layup: {skin: 0.0013}
shape:
  keep_detail: false
  twist_bounds: [0.0, 20.0]
  chord_bounds: [0.126, 6.993]  # 0.002 and 0.111 radii
assumptions:
  - The thicknesses of skins and cores are not published; they are this project's own choice.
