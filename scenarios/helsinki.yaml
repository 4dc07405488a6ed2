# A day in Helsinki: quiet at night, with both interference and blocking in the busy hours.
#
# From the paper: the 25 cells, which of them interfere, the 73 channels and the demand of each cell.
# The paper has no traffic over time, so every other number here is assumed.
network:
  benchmark: KUNZ4         # the paper's

traffic:
  erlangs: demand          # the paper's demand vector, read as Erlangs
  load: 1.1                # assumed: the busiest hour is a tenth above the demand that 73 channels just meet
  holding: 3min            # assumed: the mean of an exponential
  profile:                 # assumed: a working day, linear between these points
    "00:00": 0.25
    "04:00": 0.08
    "06:00": 0.2
    "09:00": 0.9
    "11:00": 0.95
    "13:00": 0.8
    "16:30": 1.0
    "19:00": 0.75
    "22:00": 0.45

admission:
  max_interference: 2      # assumed: a call is blocked if the network's total would pass this

policy: csa

run:
  duration: 24h
  warmup: 30min
  seed: 1
