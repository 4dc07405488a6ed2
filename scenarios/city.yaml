# A made-up city, as a planner would bring one: a table of sites, with separations by distance.
#
# Try `dcasim check city` to see where it is tight, and `dcasim capacity city --find channels`.
network:
  sites:
    file: city_sites.csv               # name, x and y in metres, and busy-hour traffic in Erlangs
    separation: {600m: 2, 2km: 1}      # close sites must avoid adjacent channels too
    cosite: 2
  channels: 44

traffic:
  erlangs: demand                      # the table's traffic column
  holding: 150s

policy: csa

run: {duration: 4h, warmup: 15min, seed: 1}
