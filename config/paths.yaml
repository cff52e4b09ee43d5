# /etc/ospf-te/paths.yaml. docs/paths.md has every key.
paths:
  # A strict path names every router.
  - name: paris-to-geneva
    hops: [paris, {router: lyon, link: paris-lyon-2}, geneva]
    priority: 10           # in a conflict, the daemon keeps the higher
    fallback:              # tried in order while a link of the path is down
      - [paris, geneva]

  # A loose path leaves the route to ospf-te.
  - {name: geneva-to-paris, from: geneva, to: paris, via: [lyon], select: min-hop}

limits:
  pinned:
    - {from: lyon, to: paris}
  keep:
    - {from: lyon, to: geneva}
  max_cost: 1000
