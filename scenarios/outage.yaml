# A made-up town of seven masts, whose middle one is lost for two hours. Its sites and its counters are made up too.
#
# The dark cells' calls go to their neighbours. A fixed plan leaves the lost mast's channels idle, and csa reuses them:
#   dcasim sweep outage --vary policy=fixed,csa
network:
  sites: {file: town_sites.csv, separation: {1500m: 1}}
  channels: 50

traffic:
  measured: {file: town_counters.csv, period: busy-hour}   # the week's busiest hour, held for the whole run
  holding: 2min

outages:
  - {cells: [Market-1, Market-2, Market-3], start: 2h, end: 4h}

policy: csa

run: {duration: 6h, warmup: 15min}
