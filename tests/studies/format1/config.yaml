format: 1
papers: []
extras: []
studies:
  s:
    problem: no-flow
    methods:
    - sdg
    meshes:
      family: triangles
      n:
      - 2
results: results
seed: 0
extra_levels: 0
local_seconds: 20.0
max_memory_gb: 2000.0
