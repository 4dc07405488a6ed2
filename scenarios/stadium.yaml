# A match fills the middle of a quiet network. Dynamic allocation lends the stadium's cell the channels that its
# neighbours are not using, while a fixed plan, sized to the mean traffic, cannot. All numbers are assumed.
#
# Try: dcasim sweep stadium --vary policy=fixed,first-fit,csa
network:
  hex: {rows: 5, cols: 5, rings: 2}    # cell 13 is the centre
  channels: 70

traffic:
  erlangs: 5
  holding: {distribution: lognormal, mean: 2min, cv: 1.5}
  surges:                              # factors multiply where surges overlap
    - {cells: [13], start: 1h, end: 3h 30min, factor: 4}                     # the match
    - {cells: [13], start: 2h, end: 2h 15min, factor: 2}                     # half-time
    - {cells: [8, 9, 12, 14, 17, 18], start: 3h 15min, end: 4h, factor: 1.8} # the crowd leaves

policy: csa

run: {duration: 5h, warmup: 15min, seed: 1}
