# The field's standard test of dynamic channel allocation: 49 hexagons, 70 channels, no reuse within two rings,
# and 200 calls an hour in each cell with a mean of 3 minutes. Fixed assignment blocks 21.5 % (Erlang B).
#
# Try --policy fixed, first-fit, compact or hybrid, and read the moves beside the blocking. For the usual
# hand-off variant, add: --set "traffic.handoff={probability: 0.15, holding: 1min}"
network:
  hex: {rows: 7, cols: 7, rings: 2}
  channels: 70

traffic:
  erlangs: 10
  holding: 3min

policy: csa

run:
  duration: 10h 30min
  warmup: 30min
  seed: 1
