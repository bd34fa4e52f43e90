# A case file of format 1. Later releases must keep reading it.
format_version: 1
name: Sample rotor
turbine: {blades: 3, hub_height: 18}
blade: {file: blade.csv}
airfoils:
  plain: {polar: polar.csv, outline: outline.dat}
rotor: {axial: true, hub_loss: false}
control: {rated_power: 1.5e4, max_tip_speed: 55}
site: {file: wind.csv}
structure: {max_tip_deflection: 0.3}
