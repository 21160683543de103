# A hundred turbines in a flat, synthetic channel, under a limit that binds.
version: 1
name: large farm
time: {spin_up: 50 min, duration: 10 min}

grid: {bathymetry: {depth: 40}, size: [2400, 1400], cell: 20, layers: 4}
physics: {roughness: 0.01}
boundaries:
  - {side: west, discharge: 112000}  # 2 m/s
  - {side: east, level: 0}

devices:
  rotor: {shape: disc, diameter: 20, hub_height: 20, thrust_coefficient: 0.8}

placement:
  device: rotor
  count: 100
  footprint: [[400, 250], [1800, 250], [1800, 1150], [400, 1150]]
  min_spacing: 2 widths
  constraints: {max_shear_increase: 10}
  standard_arrays: true
